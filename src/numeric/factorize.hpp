// The level driver.
#pragma once

#include "base/trace.hpp"
#include "numeric/context.hpp"
#include "numeric/scaling.hpp"

namespace phif {

/// What a factorization met, over all ranks.
struct Findings {
  std::vector<LevelStatistics> levels;
  double pinned_pivots = 0;
  double least_pivot = 1;  // of the others, scaled
  double flops = 0;
  double threads = 1;  // of all ranks
  /// The critical path: the sums over the levels of the most that one rank has. Of its flops, only those count that
  /// its threads must do one after another.
  double critical_flops = 0;
  double critical_bytes = 0;
};

struct Factorization {
  std::optional<Factor> factor;  // none if LU found unstable pivots in the patches of some rank
  List<Index> deferred_rows;     // those of this rank, for defer_rows()
  Findings findings;
};

/// Collective. `matrix` has the plan's pattern. With one side it is symmetric with a positive diagonal. The factor
/// lives in the pool. Throws Failure.
/// It lets go of the matrix after the leaves, which lowers the peak of memory.
Factorization factorize(const Plan &plan, std::shared_ptr<const Matrix> matrix, const Scales &scales,
                        const Settings &settings, Pool &pool, Trace &trace);

}  // namespace phif
