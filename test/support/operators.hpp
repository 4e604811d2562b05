// Discretized operators at unit grid spacing. All are symmetric, and positive definite unless a free boundary says not.
#pragma once

#include "support/problem.hpp"

namespace support {

/// Zero values outside the grid, or no flux across its boundary.
enum class Boundary { fixed, free };

/// Visits each pair of neighbours once, and at a fixed boundary each missing neighbour as -1.
void for_each_link(const Grid &grid, Boundary boundary,
                   const std::function<void(int node, int other, const Point &offset)> &visit);

Problem laplacian(const Grid &grid, Boundary boundary = Boundary::fixed);

/// -div(a grad u) with harmonic means on the faces. Anisotropy weakens y and z in the lower half of the box and x in
/// the upper. Where the constants are its null space, the problem says so.
Problem diffusion(const Grid &grid, const Vector &coefficient, Boundary boundary = Boundary::fixed,
                  double anisotropy = 1);

/// The same, with a coefficient that varies at random by a factor of ten.
Problem diffusion(const Grid &grid, Boundary boundary = Boundary::fixed);

/// A random positive definite coupling of all components, for every pair of nodes within the grid's stencil.
Problem random_couplings(const Grid &grid, std::uint64_t seed = 1);

/// Linear elasticity of a lattice of springs, on a box stencil with one component per axis. A free body has the rigid
/// motions as its null space.
Problem elasticity(const Grid &grid, Boundary boundary = Boundary::fixed);

/// Bilinear elements for a 2D conductivity of 1 along `degrees` and of `anisotropy` across.
Problem rotated_anisotropy(int size, double anisotropy, double degrees);

/// The 13-point stencil of a clamped plate.
Problem biharmonic(int size);

}  // namespace support
