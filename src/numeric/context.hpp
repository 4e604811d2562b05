// What the steps of one factorization share.
#pragma once

#include <cmath>

#include "base/team.hpp"
#include "factor/factor.hpp"
#include "kernels/dense.hpp"
#include "numeric/tuning.hpp"
#include "symbolic/plan.hpp"

namespace phif {

/// Counts for one level. They are doubles so that one reduction sums them over ranks.
struct LevelStatistics {
  double cells = 0;
  double eliminated = 0;
  double put_off = 0;  // for want of a stable pivot
  double faces = 0;    // that were compressed
  double face_unknowns = 0;
  double kept_unknowns = 0;
  double bytes = 0;
  double flops = 0;
};

/// The logarithm of a long product of positive numbers, without a logarithm for each.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ < 1e-100 || product_ > 1e100) logarithm_ += std::log(std::exchange(product_, 1));
  }
  void add_logarithm(double logarithm) { logarithm_ += logarithm; }
  double logarithm() const { return logarithm_ + std::log(product_); }

 private:
  double logarithm_ = 0;
  double product_ = 1;
};

/// What a task has met. Tallies are added in a fixed order, so that a run repeats exactly.
struct Tally {
  LevelStatistics statistics{};   // of the current level
  LogProduct determinant_of_g{};  // this rank's share
  Index pinned_pivots = 0;
  double least_pivot = 1;
  List<Index> deferred_rows{};  // of patches, where LU found no stable pivot

  void add(const Tally &other) {
    using Level = LevelStatistics;
    for (const auto counter : {&Level::cells, &Level::eliminated, &Level::put_off, &Level::faces, &Level::face_unknowns,
                               &Level::kept_unknowns})
      statistics.*counter += other.statistics.*counter;
    determinant_of_g.add_logarithm(other.determinant_of_g.logarithm());
    pinned_pivots += other.pinned_pivots;
    least_pivot = std::min(least_pivot, other.least_pivot);
    deferred_rows.insert(deferred_rows.end(), other.deferred_rows.begin(), other.deferred_rows.end());
  }
};

/// Each worker of numeric/tasks.hpp has a context of its own. It appends to its `part`, and not to the factor.
struct Context : Tally {
  const Plan &plan;
  const Settings &settings;
  Pool &pool;
  Algebra algebra;
  Factor &factor;
  Sides sides;
  bool masks_digits;
  int level = 0;
  FactorPart part{*factor.kernels, sides};

  /// For a worker: with an empty tally and part.
  Context branch() const { return {{}, plan, settings, pool, algebra, factor, sides, masks_digits, level}; }

  const Communicator &comm() const { return factor.layout.comm(); }
  Storage storage() const { return {settings.precision, masks_digits}; }

  double doubtful_negative() const { return tuning::doubtful_negative(static_cast<double>(factor.layout.total())); }

  /// The matrix has about a unit diagonal. Float cannot tell a small pivot from a wrong one, so it pins none.
  template <class T>
  PivotRule pivot_rule() const {
    using namespace tuning;
    if (std::is_same_v<T, float>) return {kTinyInFloat, kTinyInFloat, kPivotGrowth};
    if (!settings.singular) return {-kTinyInDouble, kTinyInDouble, kPivotGrowth};
    return {doubtful_negative(), sides.are_two() ? kNullPivot : kTinyInDouble, kPivotGrowth};
  }

  /// Throws for a failed pivot; row_of() gives its global row.
  template <class RowOf>
  void check(const PivotReport &report, RowOf row_of) {
    pinned_pivots += report.pinned;
    least_pivot = std::min(least_pivot, report.least);
    if (report.failed >= 0) throw pivot_failure(report.value, row_of());
  }

  Failure pivot_failure(double pivot, Global row) const {
    if (sides.are_two())
      return {Cause::small_pivot, format("LU broke down: level %d has a scaled pivot of %.3g", level, pivot), row};
    const bool doubtful = pivot >= (settings.single_work ? tuning::kDoubtfulInFloat : doubtful_negative());
    const bool suspect_id = settings.compression == Compression::id && level > settings.skip_levels;
    return {doubtful ? Cause::small_pivot : Cause::not_definite,
            format("the matrix is not positive definite%s: level %d has a scaled pivot of %.3g",
                   suspect_id ? ", or id compression lost definiteness at this tolerance" : "", level, pivot),
            row};
  }
};

}  // namespace phif
