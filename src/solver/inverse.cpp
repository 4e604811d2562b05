#include "solver/inverse.hpp"

#include <set>

#include "base/scale.hpp"
#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

std::shared_ptr<const Matrix> with_lowered_diagonal(Matrix matrix) {
  for (Index row = 0; row < matrix.pattern->rows(); ++row)
    matrix.values[matrix.pattern->find(row, row)] *= 1 - tuning::kNullShift;
  return std::make_shared<const Matrix>(std::move(matrix));
}

/// Calls act(from, to) on vectors in the rows of the plan.
template <class Act>
void in_moved_rows(std::optional<Redistribution> &moves, MatrixView<const double> in, MatrixView<double> out, Act act) {
  if (!moves) return act(in, out);
  const MatrixView<double> moved = moves->load(in);
  act({moved.data, moved.rows, moved.cols, moved.stride}, moved);
  moves->unload(out);
}

}  // namespace

double random_entry(Global row) {
  auto bits = static_cast<std::uint64_t>(row) + 1;
  for (int round = 0; round < 3; ++round) bits = (bits ^ bits >> 32) * 0xd6e8feb86659fd93;
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

void Inverse::analyze(std::shared_ptr<const Pattern> pattern, const Geometry &geometry, std::optional<int> leaf_size) {
  const Trace::Scope scope(trace_, Phase::plan);
  drop_plan();
  const Communicator comm = pattern->comm();
  std::optional<Plan> plan;
  std::optional<Redistribution> moves;
  comm.together([&] {
    if (const auto destinations = geometry.is_grid() ? std::nullopt : cut_between_ranks(*pattern)) {
      trace_.note("moves the rows to other ranks: too many of them border another");
      pattern = moves.emplace(pattern, *destinations).moved();
    }
    plan = make_plan(std::move(pattern), geometry, leaf_size);
  });
  moves_ = std::move(moves);
  plan_ = std::move(plan);
}

void Inverse::drop_plan() {
  drop_factor();
  release();
  plan_.reset();
  moves_.reset();
  scales_ = {};
  seen_singular_.reset();
}

bool Inverse::factor(std::shared_ptr<const Matrix> matrix, const Settings &settings, int deferrals) {
  drop_factor();
  settings_ = settings;
  bool is_done = false;
  try {
    given().comm().together([&] {
      if (moves_) matrix = std::make_shared<const Matrix>(moves_->move(*matrix));
      is_done = factor_in_place(std::move(matrix), deferrals);
    });
  } catch (Failure &failure) {
    if (moves_ && failure.row >= 0) failure.row = moves_->given_row(failure.row);
    throw;
  }
  return is_done;
}

bool Inverse::factor_in_place(std::shared_ptr<const Matrix> matrix, int deferrals) {
  scales_ = equilibrate(*matrix);
  pool_.start(plan_->pattern->rows());
  if (settings_.singular && !matrix->sides.are_two()) matrix = with_lowered_diagonal(*matrix);
  Factorization result = factorize(*plan_, std::move(matrix), scales_, settings_, pool_, trace_);
  if (!result.factor) {
    defer(std::move(result.deferred_rows), deferrals);
    return false;
  }
  findings_ = std::move(result.findings);
  sweeper_.emplace(std::move(*result.factor));
  return true;
}

/// Deferring a row changes the order of its patch, which may then have other bad pivots. In the end whole leaves go.
void Inverse::defer(List<Index> rows, int deferrals) {
  constexpr int kRounds = 2;
  const Separators &separators = plan_->separators;
  if (deferrals >= kRounds) {
    std::set<Code> leaves;
    for (const Index row : rows) leaves.insert(separators.leaves[row]);
    rows.clear();
    for (Index row = 0; row < plan_->pattern->rows(); ++row) {
      if (separators.cut_levels[row] == 0 && leaves.count(separators.leaves[row]) > 0) rows.push_back(row);
    }
  }
  const Trace::Scope scope(trace_, Phase::plan);
  defer_rows(*plan_, rows);
}

/// A small pivot may be round-off, or the true effect of a high contrast. Inverse iteration tells which.
/// LU shows no small pivot if a null vector is tiny in the last rows, so the first on a plan is always examined.
bool Inverse::looks_singular() {
  if (findings_.pinned_pivots > 0) return true;
  const bool is_trusted = !sweeper_->factor().sides.are_two() || seen_singular_ == false;
  if (findings_.least_pivot > tuning::kDoubtfulPositive && is_trusted) return false;
  if (!seen_singular_) release();  // or these vectors would raise the first setup's peak
  const Array<double> equations = units(Side::lower);
  Array<double> weights = units(Side::upper);
  for (double &weight : weights) weight = 1 / weight;
  const Gcr measure(given(), weights.data());
  Array<double> x(weights.size());
  for (Index row = 0; row < count(x); ++row) x[row] = random_entry(given().global(row)) * equations[row];
  solve(x, x);
  const double before = measure.norm(x);
  for (Index row = 0; row < count(x); ++row) x[row] *= weights[row] * equations[row];
  solve(x, x);
  const bool is_singular = !(measure.norm(x) * tuning::kNullEigenvalue < before);
  seen_singular_ = is_singular || seen_singular_.value_or(false);
  return is_singular;
}

Array<double> Inverse::units(Side side) {
  const Array<std::uint16_t> &bits = scales_[sweeper_->factor().sides.stored(side)];
  Array<double> result(plan_->pattern->rows());
  for (Index row = 0; row < count(result); ++row) {
    result[row] = side == Side::lower ? 1 / from_scale_bits(bits[row]) : from_scale_bits(bits[row]);
  }
  return moves_ ? moves_->move_back(result) : result;
}

void Inverse::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  if (in.cols > 1) {
    given().comm().together([&] {
      sweeper_->reserve(std::min(in.cols, Sweeper::kMostVectors));
      if (moves_) moves_->reserve(std::min(in.cols, Sweeper::kMostVectors));
    });
  }
  const auto sweep = [&](MatrixView<const double> from, MatrixView<double> to) { sweeper_->solve(from, to, first); };
  for (Index v = 0; v < in.cols; v += Sweeper::kMostVectors) {
    const Index width = std::min(Sweeper::kMostVectors, in.cols - v);
    in_moved_rows(moves_, in.col_range(v, width), out.col_range(v, width), sweep);
  }
}

void Inverse::solve(const Array<double> &in, Array<double> &out) {
  const Index rows = given().rows();
  given().comm().check();
  solve({in.data(), rows, 1, rows}, {out.data(), rows, 1, rows});
}

void Inverse::apply_half(Direction direction, const double *in, double *out) {
  const Index rows = given().rows();
  sweeper_->prepare_halves();
  in_moved_rows(moves_, {in, rows, 1, rows}, {out, rows, 1, rows},
                [&](MatrixView<const double> from, MatrixView<double> to) {
                  sweeper_->apply_half(direction, from.data, to.data);
                });
}

void Inverse::elimination_steps(double *out) {
  Array<double> steps(plan_->pattern->rows());
  sweeper_->prepare_halves();
  sweeper_->elimination_steps(steps.data());
  if (moves_) steps = moves_->move_back(steps);
  std::copy(steps.begin(), steps.end(), out);
}

}  // namespace phif
