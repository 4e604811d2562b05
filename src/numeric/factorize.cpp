#include "numeric/factorize.hpp"

#include "kernels/environment.hpp"
#include "numeric/compress.hpp"
#include "numeric/eliminate.hpp"
#include "numeric/handover.hpp"
#include "numeric/leaves.hpp"

namespace phif {
namespace {

template <class T>
void run_levels(Context &context, const Matrix &matrix) {
  ActiveMatrix<T> active(context.pool, context.sides, context.plan.groups);
  for (context.level = 0; context.level < count(context.levels); ++context.level) {
    const Offset bytes_before = context.factor.bytes;
    if (context.level == 0) {
      eliminate_patches(context, matrix, equilibrate(matrix), active);
    } else {
      hand_over_cells(context, active);
      active.merge();
    }
    eliminate_interiors(context, active);
    compress_faces(context, active);
    context.statistics().bytes = static_cast<double>(context.factor.bytes - bytes_before);
  }
}

}  // namespace

Factorization factorize(const Plan &plan, const Matrix &matrix, const Settings &settings, Pool &pool) {
  const QuietArithmetic quiet;
  const SerialBlas serial;
  const Kernels &kernels = choose_kernels();
  Context context{plan,        settings, pool, Algebra(kernels), Factor(plan.pattern->layout, kernels, matrix.sides),
                  matrix.sides};
  context.levels.resize(plan.tree.root_level() + 1);
  settings.single_work ? run_levels<float>(context, matrix) : run_levels<double>(context, matrix);

  context.factor.log_determinant = -2 * context.determinant_of_g.logarithm();
  constexpr int kCounts = sizeof(LevelStatistics) / sizeof(double);
  context.comm().sum(reinterpret_cast<double *>(context.levels.data()), kCounts * count(context.levels));
  const bool singular = context.comm().any(context.pinned_pivots > 0);
  return {std::move(context.factor), std::move(context.levels), singular, context.algebra.flops()};
}

}  // namespace phif
