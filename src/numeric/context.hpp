// What the steps of one factorization share.
#pragma once

#include <cmath>

#include "factor/factor.hpp"
#include "kernels/dense.hpp"
#include "symbolic/plan.hpp"

namespace phif {

/// Counts for one level. They are doubles so that one reduction sums them over ranks.
struct LevelStatistics {
  double cells = 0;
  double eliminated = 0;
  double faces = 0;  // that were compressed
  double face_unknowns = 0;
  double kept_unknowns = 0;
  double bytes = 0;
};

/// The logarithm of a long product of positive numbers, without a logarithm for each.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ < 1e-100 || product_ > 1e100) logarithm_ += std::log(std::exchange(product_, 1));
  }
  double logarithm() const { return logarithm_ + std::log(product_); }

 private:
  double logarithm_ = 0;
  double product_ = 1;
};

struct Context {
  const Plan &plan;
  const Settings &settings;
  Pool &pool;
  Algebra algebra;
  Factor factor;
  Sides sides;

  int level = 0;
  std::vector<LevelStatistics> levels{};
  LogProduct determinant_of_g{};  // this rank's share
  Index pinned_pivots = 0;
  double least_pivot = 1;
  List<Index> deferred_rows{};  // of patches, where LU found no stable pivot

  const Communicator &comm() const { return factor.layout.comm(); }
  LevelStatistics &statistics() { return levels[level]; }

  /// The matrix has about a unit diagonal. Float cannot tell a small pivot from a wrong one, so there it fails, and
  /// the caller starts again in double.
  template <class T>
  PivotRule pivot_rule() const {
    return std::is_same_v<T, float> ? PivotRule{1e-5, 1e-5, 100} : PivotRule{-1e-9, 1e-13, 100};
  }

  /// Throws for a failed pivot; row_of() gives its global row.
  template <class RowOf>
  void check(const PivotReport &report, RowOf row_of) {
    pinned_pivots += report.pinned;
    least_pivot = std::min(least_pivot, report.least);
    if (report.failed < 0) return;
    const bool suspect_id = settings.compression == Compression::id && level > settings.skip_levels;
    throw Failure(
        Cause::not_definite,
        format("the matrix is not positive definite%s: level %d has a scaled pivot of %.3g",
               suspect_id ? ", or id compression lost definiteness at this tolerance" : "", level, report.value),
        row_of());
  }
};

}  // namespace phif
