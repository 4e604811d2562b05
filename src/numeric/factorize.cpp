#include "numeric/factorize.hpp"

#include "kernels/environment.hpp"
#include "numeric/compress.hpp"
#include "numeric/eliminate.hpp"
#include "numeric/handover.hpp"
#include "numeric/leaves.hpp"

namespace phif {
namespace {

/// Returns false if the patches deferred rows.
template <class T>
bool run_levels(Context &context, const Matrix &matrix, const Scales &scales, Trace &trace) {
  const auto run = [&](Phase phase, auto step) {
    const Trace::Scope scope(trace, phase);
    const double before = context.algebra.flops();
    step();
    trace.count_flops(context.algebra.flops() - before);
    context.statistics().flops += context.algebra.flops() - before;
  };
  ActiveMatrix<T> active(context.pool, context.sides, context.plan.groups);
  for (context.level = 0; context.level < count(context.levels); ++context.level) {
    const Offset bytes_before = context.factor.bytes;
    if (context.level == 0) {
      run(Phase::leaves, [&] { eliminate_patches(context, matrix, scales, active); });
      if (context.comm().any(!context.deferred_rows.empty())) return false;
    } else {
      run(Phase::merge, [&] {
        hand_over_cells(context, active);
        active.merge();
      });
    }
    run(Phase::eliminate, [&] { eliminate_interiors(context, active); });
    run(Phase::compress, [&] { compress_faces(context, active); });
    context.statistics().bytes = static_cast<double>(context.factor.bytes - bytes_before);
  }
  return true;
}

/// Collective.
double critical_path(const Context &context, double LevelStatistics::*measure) {
  std::vector<double> most;
  for (const LevelStatistics &level : context.levels) most.push_back(level.*measure);
  context.comm().max(most.data(), count(most));
  return std::accumulate(most.begin(), most.end(), 0.0);
}

}  // namespace

Factorization factorize(const Plan &plan, const Matrix &matrix, const Scales &scales, const Settings &settings,
                        Pool &pool, Trace &trace) {
  const SerialBlas serial;
  const Kernels &kernels = choose_kernels();
  const Communicator &comm = plan.pattern->comm();
  Context context{plan,
                  settings,
                  pool,
                  Algebra(kernels),
                  Factor(plan.pattern->layout, kernels, matrix.sides),
                  matrix.sides,
                  settings.precision == Precision::half && scale_ratio(matrix, scales) > tuning::kUnmaskedScaleRatio};
  context.levels.resize(plan.tree.root_level() + 1);
  const auto run = settings.single_work ? run_levels<float> : run_levels<double>;
  if (!run(context, matrix, scales, trace)) return {std::nullopt, std::move(context.deferred_rows), {}};

  context.factor.log_determinant = -2 * context.determinant_of_g.logarithm();
  const double critical_flops = critical_path(context, &LevelStatistics::flops);
  const double critical_bytes = critical_path(context, &LevelStatistics::bytes);
  constexpr int kCounts = sizeof(LevelStatistics) / sizeof(double);
  comm.sum(reinterpret_cast<double *>(context.levels.data()), kCounts * count(context.levels));
  return {std::move(context.factor),
          {},
          {std::move(context.levels), comm.sum(context.pinned_pivots), comm.min(context.least_pivot),
           comm.sum(context.algebra.flops()), critical_flops, critical_bytes}};
}

}  // namespace phif
