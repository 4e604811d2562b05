#include "numeric/factorize.hpp"

#include "kernels/environment.hpp"
#include "numeric/compress.hpp"
#include "numeric/eliminate.hpp"
#include "numeric/handover.hpp"
#include "numeric/leaves.hpp"

namespace phif {
namespace {

/// This rank's, by level.
struct Levels {
  std::vector<LevelStatistics> statistics;
  std::vector<double> paths;  // see Effort
};

/// Returns false if the patches deferred rows.
template <class T>
bool run_levels(Context &context, std::shared_ptr<const Matrix> &matrix, const Scales &scales, Trace &trace,
                Levels &levels) {
  const auto run = [&](Phase phase, auto step) {
    const Trace::Scope scope(trace, phase);
    const Offset before = Team::effort().flops;
    step();
    trace.count_flops(static_cast<double>(Team::effort().flops - before));
  };
  ActiveMatrix<T> active(context.pool, context.sides, context.plan.groups);
  for (context.level = 0; context.level <= context.plan.tree.root_level(); ++context.level) {
    const Offset bytes_before = context.factor.bytes;
    const Effort before = Team::effort();
    if (context.level == 0) {
      run(Phase::leaves, [&] { eliminate_patches(context, *matrix, scales, active); });
      matrix.reset();
      if (context.comm().any(!context.deferred_rows.empty())) return false;
    } else {
      run(Phase::merge, [&] {
        hand_over_cells(context, active);
        active.merge();
      });
    }
    run(Phase::eliminate, [&] { eliminate_interiors(context, active); });
    run(Phase::compress, [&] { compress_faces(context, active); });
    context.statistics.bytes = static_cast<double>(context.factor.bytes - bytes_before);
    context.statistics.flops = static_cast<double>(Team::effort().flops - before.flops);
    levels.statistics.push_back(std::exchange(context.statistics, {}));
    levels.paths.push_back(static_cast<double>(Team::effort().path - before.path));
  }
  return true;
}

/// Collective. The sum over the levels of the most that one rank has.
double critical_path(const Communicator &comm, std::vector<double> by_level) {
  comm.max(by_level.data(), count(by_level));
  return std::accumulate(by_level.begin(), by_level.end(), 0.0);
}

/// Collective.
Findings sum_up(const Context &context, Levels levels) {
  const Communicator &comm = context.comm();
  Findings findings{std::move(levels.statistics), comm.sum(context.pinned_pivots), comm.min(context.least_pivot)};
  std::vector<double> bytes;
  for (const LevelStatistics &level : findings.levels) bytes.push_back(level.bytes);
  findings.critical_bytes = critical_path(comm, std::move(bytes));
  findings.critical_flops = critical_path(comm, std::move(levels.paths));
  constexpr int kCounts = sizeof(LevelStatistics) / sizeof(double);
  comm.sum(reinterpret_cast<double *>(findings.levels.data()), kCounts * count(findings.levels));
  for (const LevelStatistics &level : findings.levels) findings.flops += level.flops;
  findings.threads = comm.sum(Team::size());
  return findings;
}

}  // namespace

Factorization factorize(const Plan &plan, std::shared_ptr<const Matrix> matrix, const Scales &scales,
                        const Settings &settings, Pool &pool, Trace &trace) {
  const SerialBlas serial;
  const Kernels &kernels = choose_kernels();
  Factor factor(plan.pattern->layout, kernels, matrix->sides);
  const bool masks_digits = (settings.precision == Precision::half || settings.single_work) &&
                            scale_ratio(*matrix, scales) > tuning::kUnmaskedScaleRatio;
  Context context{{}, plan, settings, pool, Algebra(kernels), factor, matrix->sides, masks_digits};
  Levels levels;
  const auto run = settings.single_work ? run_levels<float> : run_levels<double>;
  if (!run(context, matrix, scales, trace, levels)) return {std::nullopt, std::move(context.deferred_rows), {}};

  factor.log_determinant = -2 * context.determinant_of_g.logarithm();
  Findings findings = sum_up(context, std::move(levels));
  return {std::move(factor), {}, std::move(findings)};
}

}  // namespace phif
