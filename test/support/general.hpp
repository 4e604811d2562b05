// Matrices that are not symmetric, or not definite, on a scalar grid of two or three dimensions at unit spacing.
// Those with several fields add the components themselves.
#pragma once

#include "support/operators.hpp"

namespace support {

// Transport, in transport.cpp.

enum class Flow { uniform, vortex };
enum class Scheme { upwind, central };

/// -Laplace(u) + v . grad(u), with speeds up to about the cell Péclet number. Constants are the null space of a free
/// one.
Problem transport(const Grid &grid, Flow flow, Scheme scheme, double peclet, Boundary boundary = Boundary::fixed);

/// A solute carried by the flow through throats of very different sizes, a fifth of which are closed.
Problem pore_network(const Grid &grid);

// Jacobians of Newton's method, in transport.cpp. The last axis points up.

/// Richards' equation at a wetting front in Gardner's soil, whose conductivity spans four decades.
Problem richards(const Grid &grid);

/// Unconfined flow in layers of very different conductivity, with the saturated thickness taken upstream.
Problem groundwater(const Grid &grid);

/// Two conducting slabs, hot and cold, that exchange heat by radiation alone.
Problem radiation_gap(const Grid &grid);

/// Two phases whose concentrations, at equilibrium, differ a thousandfold.
Problem partition_interface(const Grid &grid);

// Coupled fields, and symmetric indefinite matrices, in coupled.cpp. Each is one long implicit step.

Problem gray_scott(const Grid &grid);

/// Schnakenberg's activator and inhibitor, with some modes that grow faster than the step resolves.
Problem turing(const Grid &grid);

/// A mobile species, and two kinds of traps that do not diffuse.
Problem diffusion_with_traps(const Grid &grid);

/// Concentration and chemical potential.
Problem cahn_hilliard(const Grid &grid);

/// The three stages of Radau IIA for the heat equation.
Problem radau_stages(const Grid &grid);

/// Displacement and velocity of a wave, with a step so long that the diagonal all but vanishes.
Problem wave_step(const Grid &grid);

/// A plate's deflection and its Laplacian. The first field's diagonal is not stored.
Problem mixed_biharmonic(const Grid &grid);

/// Early in the separation of phases, where the reaction outweighs the mass term.
Problem allen_cahn(const Grid &grid);

Problem helmholtz(const Grid &grid, double waves_across);

// Constraints, and matrices like those in public collections, in constraints.cpp.

/// Some rows say that a node is the mean of its two neighbours.
Problem hanging_nodes(const Grid &grid);

/// The rows of the last plane along x say that it equals the first.
Problem periodic_rows(const Grid &grid);

/// A free boundary, and one unknown that is the multiplier for the mean of all others. Its diagonal is not stored.
Problem mean_multiplier(const Grid &grid);

/// Velocities on the lower faces of each cell, then its pressure, whose diagonal is not stored. With a fixed boundary
/// the box is closed, and a constant pressure is the null space; with a free one it is open on one side.
Problem staggered_stokes(const Grid &grid, Boundary boundary);

/// Lowest-order Raviart-Thomas fluxes and pressures, in the same places.
Problem mixed_poisson(const Grid &grid);

/// Random couplings of either sign within the grid's stencil, many without a partner. Each diagonal entry has either
/// sign, and `dominance` times the size of the rest of its row.
Problem random_entries(const Grid &grid, double dominance, std::uint64_t seed = 1);

/// Rows, and columns, in units that spread over `decades` and have either sign.
Problem badly_scaled(Problem problem, double decades, std::uint64_t seed = 1);

/// Exchanges a share of the equations with others up to two steps away, which leaves many zeros on the diagonal.
Problem with_rows_exchanged(Problem problem, double share, std::uint64_t seed = 1);

}  // namespace support
