// The factor of one matrix, with the plan and the memory that it needs.
#pragma once

#include "factor/sweeper.hpp"
#include "numeric/factorize.hpp"
#include "symbolic/redistribution.hpp"

namespace phif {

/// All operations are collective, unless they only read. Vectors are by local row, and an output may be its own input.
/// Where the rows are badly shared out, the plan and the factor are those of a redistributed matrix. Callers do not see
/// that.
class Inverse {
 public:
  explicit Inverse(Trace &trace) : trace_(trace) {}

  bool has_plan_for(const Pattern &pattern) const { return plan_ && &given() == &pattern; }
  void analyze(std::shared_ptr<const Pattern> pattern, const Geometry &geometry, std::optional<int> leaf_size);

  /// The matrix has the pattern that was analyzed. Returns false if rows of the leaves need pivoting, after taking them
  /// out of their leaves; that has happened `deferrals` times before. Throws Failure.
  bool factor(std::shared_ptr<const Matrix> matrix, const Settings &settings, int deferrals);
  /// Whether the matrix that was just factored is singular to working precision.
  bool looks_singular();

  /// These are not collective. The factor's memory waits for the next one, until release() frees what is unused.
  void drop_factor() { sweeper_.reset(); }
  void release() { pool_.trim(); }
  void drop_plan();

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first. A single column allocates nothing.
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first = Side::lower);
  void solve(const Array<double> &in, Array<double> &out);
  void apply_half(Direction direction, const double *in, double *out);
  void elimination_steps(double *out);

  /// The size of an equation on the lower side, and of an unknown on the upper, as the inverse of its scale and as its
  /// scale.
  Array<double> units(Side side);

  bool moves_rows() const { return moves_.has_value(); }
  const Plan &plan() const { return *plan_; }
  const Sweeper &sweeper() const { return *sweeper_; }
  const Settings &settings() const { return settings_; }
  const Findings &findings() const { return findings_; }

 private:
  const Pattern &given() const { return moves_ ? moves_->given() : *plan_->pattern; }
  bool factor_in_place(std::shared_ptr<const Matrix> matrix, int deferrals);
  void defer(List<Index> rows, int deferrals);

  Trace &trace_;
  std::optional<Redistribution> moves_;
  std::optional<Plan> plan_;
  std::optional<bool> seen_singular_;  // by any inverse iteration on this plan
  Scales scales_;
  Settings settings_;
  Findings findings_;
  Pool pool_;
  std::optional<Sweeper> sweeper_;
};

/// A number in [-1, 1) that depends only on the row.
double random_entry(Global row);

}  // namespace phif
