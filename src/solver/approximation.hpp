// A factor F of a matrix A, of any preset: how it is made, and how it is applied. It decides nothing.
#pragma once

#include "solver/inverse.hpp"
#include "solver/retry.hpp"
#include "sparse/form.hpp"
#include "sparse/incomplete.hpp"

namespace phif {

/// All operations are collective unless they only read, and must run inside Communicator::together(). Vectors have the
/// equations in the order of the system.
class Approximation {
 public:
  explicit Approximation(Trace &trace) : trace_(trace), inverse_(trace) {}

  /// A complete factor goes with its plan.
  void analyze(const System &system, const Geometry &geometry, const Options &options);
  /// One attempt, without a trial. It may move the pins. Throws Failure.
  Result factor(const System &system, Pins &pins, const Recipe &recipe, const Options &options);

  /// These are not collective. A factor's memory waits for the next one, until release() frees what is unused.
  void drop_factor();
  void drop_plan();
  void release() { inverse_.release(); }

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first. They must differ. A single column allocates nothing.
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first);
  void solve(const double *in, double *out, Side first);
  /// inv(F) A x, for this matrix or a later one, pinned as the factor is. x and `work` have room for the ghosts.
  Array<double> precondition(const System &system, Side side, Array<double> &x, Array<double> &work);
  /// Adds to y = A x what the factor has added to a singular A to make it regular. Not collective.
  void add_springs(const Array<double> &x, Array<double> &y) const {
    for (const Entry &spring : form_.springs) y[spring.row] += spring.value * x[spring.row];
  }
  /// inv(F) is the backward half times the forward one. They are transposes of each other if A is SPD.
  void apply_half(Direction direction, const double *in, double *out);

  bool exists() const { return factored_.is_loaded(); }
  bool is_incomplete() const { return incomplete_.has_value(); }
  bool is_lu() const { return form_.sides.are_two(); }
  bool has_pinned_pivots() const { return !is_incomplete() && inverse_.findings().pinned_pivots > 0; }
  /// The share of the error that an iteration leaves because the skew part was dropped, at most.
  double asymmetry() const;
  /// On this rank.
  Offset entries() const;
  Offset bytes() const;
  double log_determinant() const;

  const System &factored() const { return factored_; }
  const Form &form() const { return form_; }
  Inverse &inverse() { return inverse_; }
  const Inverse &inverse() const { return inverse_; }

 private:
  Result factor_completely(const System &system, Pins &pins, const Recipe &recipe, const Options &options);

  Trace &trace_;
  System factored_;
  Form form_;                  // its matrix is there only during a factorization
  bool tries_weights_ = true;  // no earlier matrix on this plan has stayed nonsymmetric under them
  Inverse inverse_;
  std::optional<Incomplete> incomplete_;
};

}  // namespace phif
