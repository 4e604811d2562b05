// A linear system that every rank holds in full, so that a test can change any entry in plain C++.
#pragma once

#include <functional>
#include <map>

#include "support/algebra.hpp"
#include "support/grid.hpp"

namespace support {

struct Problem {
  /// No entries yet, and a random right-hand side.
  explicit Problem(const Grid &grid);

  int size() const { return grid.rows(); }
  Vector multiply(const Vector &x) const;
  Dense dense() const;
  Problem transposed() const;

  /// The largest |rhs - A x| / (|A| |x| + |rhs|) of any row, with the largest entry of x in its units for |x|.
  double backward_error(const Vector &x, const Vector &rhs) const;

  /// Adds weight (e_i - e_j) (e_i - e_j)^T, which keeps the matrix positive semidefinite.
  void connect(int i, int j, double weight);
  void shift(double amount);

  /// Multiplies equations, right-hand side included, so that the solution stays.
  void scale_rows(const Vector &factors);
  void scale(double factor);

  /// A becomes A D, and the solution D^-1 x.
  void scale_columns(const Vector &factors);

  /// A becomes D A D, and the solution D^-1 x.
  void scale_symmetrically(const Vector &factors);

  /// As MatZeroRows(): the chosen rows keep only `diagonal` and fix a nonzero value; their columns stay.
  void fix_rows(const std::function<bool(int row)> &chosen, double diagonal);
  void fix_boundary_rows(double diagonal);

  /// Declares the null space, and makes the right-hand side consistent.
  void set_null_space(const std::vector<Vector> &vectors);

  /// The same system with its unknowns in random order, on a 1D grid that says nothing of its couplings.
  Problem shuffled() const;

  Grid grid;
  std::vector<std::map<int, double>> rows;
  Vector rhs;

  /// Solutions are compared after multiplication by this, which undoes a scaling of the unknowns.
  Vector units;

  /// Orthonormal.
  std::vector<Vector> null_space;
};

}  // namespace support
