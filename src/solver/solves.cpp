// What the solver does with its factor.
#include "solver/guard.hpp"
#include "solver/krylov.hpp"
#include "solver/refinement.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

/// The 2-norms of b - A x, of |A| |x| and of b.
struct Norms {
  double residual;
  double terms;
  double rhs;
};

Norms norms_of(const System &system, Side side, const double *b, const double *x) {
  const Pattern &pattern = system.pattern();
  Array<double> copy(x, x + pattern.rows());
  Array<double> residual(pattern.vertices());
  Array<double> terms(residual.size());
  copy.resize(residual.size());
  pattern.comm().check();
  system.multiply(side, copy, residual, terms);
  for (Index row = 0; row < pattern.rows(); ++row) residual[row] -= copy[row] = b[row];
  const Gcr measure(pattern);
  return {measure.norm(residual), measure.norm(terms), measure.norm(copy)};
}

}  // namespace

/// Calls act(in, out) with the equations in the order of the system. They index the input, or for A^T the output.
template <class Act>
void Solver::in_order(const double *in, double *out, Side first, Act act) {
  Array<double> &reordered = pattern_.reordered;
  if (!system().is_reordered()) return act(in, out);
  if (first == Side::lower) {
    for (Index row = 0; row < count(reordered); ++row) reordered[row] = in[system().stored_row(row)];
    return act(reordered.data(), out);
  }
  for (Index row = 0; row < count(reordered); ++row) reordered[row] = out[system().stored_row(row)];
  act(in, reordered.data());
  for (Index row = 0; row < count(reordered); ++row) out[system().stored_row(row)] = reordered[row];
}

void Solver::apply(MatrixView<const double> in, MatrixView<double> out, Side first) {
  const Account::Open open(account_);
  const Team::Open team(threads());
  if (!system().is_reordered()) return factor_.solve(in, out, first);
  for (Index v = 0; v < in.cols; ++v) {
    in_order(in.col_range(v, 1).data, out.col_range(v, 1).data, first,
             [&](const double *from, double *to) { factor_.solve(from, to, first); });
  }
}

// The sweeps flush tiny numbers to zero, so each column is first scaled by a power of two to about one.
bool Solver::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  bool is_solved = true;
  guarded([&] {
    const Index rows = in.rows;
    Array<double> scaled(Offset{rows} * std::min(in.cols, Sweeper::kMostVectors));
    for (Index start = 0; start < in.cols; start += Sweeper::kMostVectors) {
      const Index width = std::min(Sweeper::kMostVectors, in.cols - start);
      const MatrixView<double> b{scaled.data(), rows, width, rows};
      const MatrixView<double> x = out.col_range(start, width);
      std::array<double, Sweeper::kMostVectors> sizes{};
      for (Index v = 0; v < width; ++v) {
        for (Index row = 0; row < rows; ++row) {
          const double size = std::abs(in(row, start + v));
          if (!(size <= sizes[v])) sizes[v] = std::isnan(size) ? HUGE_VAL : size;
        }
      }
      comm_.max(sizes.data(), width);
      for (Index v = 0; v < width; ++v) {
        const double scale = std::isnormal(sizes[v]) ? std::ldexp(2.0, -std::max(std::ilogb(sizes[v]), -1020)) : 1;
        for (Index row = 0; row < rows; ++row) b(row, v) = in(row, start + v) * scale;
        sizes[v] = std::isfinite(sizes[v]) ? 1 / scale : HUGE_VAL;
      }
      demand_.columns = in.cols - start;
      meet_demand();  // many columns pay for a better factor
      apply({b.data, rows, width, rows}, x, first);
      for (Index v = 0; v < width; ++v) {
        if (!std::isfinite(sizes[v])) continue;  // it has given what any solver gives for NaN
        in_order(b.col_range(v, 1).data, x.col_range(v, 1).data, first, [&](const double *rhs, double *solution) {
          is_solved = solve_column(rhs, solution, first, sizes[v]) && is_solved;
        });
        for (Index row = 0; row < rows; ++row) x(row, v) *= sizes[v];
      }
    }
  });
  return is_solved;
}

// A true residual may be larger than the error by the sensitivity again, unless the method has seen it. The worst that
// was found came to a four-hundredth of that.
bool Solver::needs_polish() const {
  const std::optional<Trial> &trial = made_.trials[demand_.side];
  if (!demand_.can_polish || !demand_.is_trusting || !trial || is_singular()) return false;
  if (!demand_.is_flexible && round_off_of_apply() > demand_.tolerance / 10) return true;
  const bool may_grow = factor_.is_lu() && !system().survey().is_dominant();
  const double error =
      trial->sensitivity() * std::numeric_limits<double>::epsilon() * (may_grow ? tuning::kLargeGrowth : 1);
  if (!demand_.stops_on_residual) return error > demand_.tolerance;
  return !demand_.is_flexible && !factor_.is_incomplete() && error * trial->sensitivity() > 100 * demand_.tolerance;
}

void Solver::polish(MatrixView<const double> in, MatrixView<double> out, Side first) {
  guarded([&] {
    const Trace::Scope scope(trace_, Phase::trial);
    for (Index v = 0; v < in.cols; ++v) {
      in_order(in.col_range(v, 1).data, out.col_range(v, 1).data, first, [&](const double *b, double *x) {
        if (!demand_.stops_on_residual) return phif::polish(system(), factor_, first, b, x, demand_.tolerance);
        const Norms norms = norms_of(system(), first, b, x);
        if (norms.residual > 2 * demand_.tolerance * norms.rhs) {
          refine(system(), factor_, first, b, x);
          phif::polish(system(), factor_, first, b, x, 0);
        }
      });
    }
  });
}

/// For a factor that has failed in use. Returns false if there is no better one.
bool Solver::replace_factor(Side side) {
  const double before = counts_.factorizations;
  demand_.side = side;
  matrix_.quality[side] = {1, HUGE_VAL};
  meet_demand();
  return counts_.factorizations > before;
}

/// The solution is inv(F) rhs, and both are in units of `scale`. Where refinement stalls on a regular matrix, the
/// factor is to blame.
bool Solver::solve_column(const double *rhs, double *solution, Side first, double scale) {
  const Refined refined = refine(system(), factor_, first, rhs, solution);
  bool is_solved = refined.is_solution;
  if (matrix_.quality[demand_.side]) history_ = after_solve(history_, facts(), refined.iterations, true);
  while (!is_solved && !factor_.has_pinned_pivots()) {
    trace_.note("finds that refinement stalls");
    if (!replace_factor(first)) break;
    factor_.solve(rhs, solution, first);
    is_solved = refine(system(), factor_, first, rhs, solution).is_solution;
  }
  if (is_singular() || system().survey().empty_rows > 0) {
    // What the pins hold is out of reach, unless it is round-off: that of the solve, or that in b.
    const Norms norms = norms_of(system(), first, rhs, solution);
    const double of_solve = is_solved ? tuning::kAcceptableError * norms.terms : 0;
    is_solved = norms.residual <= std::max(of_solve, round_off_in(scale * norms.rhs) / scale);
    // A null vector that has escaped its pin is held by a pivot, and then the pin is one too many.
    if (!is_solved && factor_.has_pinned_pivots())
      is_solved = refine(system(), factor_, first, rhs, solution, false).is_solution;
  }
  return is_solved;
}

/// Newton's residuals, and those of a Krylov method, shrink while the round-off in their sum does not.
double Solver::round_off_in(double rhs_norm) {
  pattern_.largest_rhs = std::max(pattern_.largest_rhs, rhs_norm);
  return (demand_.is_hidden ? tuning::kRoundOffInResidual : tuning::kRoundOffInRhs) * pattern_.largest_rhs;
}

bool Solver::is_reachable(const double *residual, Side first, double goal, double rhs_norm) {
  bool is_reached = false;
  guarded([&] {
    Array<double> unused(system().pattern().rows(), 0.0);
    const auto reach = [&](const double *b, double * /*x*/) {
      is_reached = phif::is_reachable(system(), factor_, first, b, std::max(goal, round_off_in(rhs_norm)));
    };
    in_order(residual, unused.data(), first, reach);
    // Only a factor of this matrix may refuse the system.
    if (!is_reached && !matrix_.change.is_near && replace_factor(first))
      in_order(residual, unused.data(), first, reach);
  });
  return is_reached;
}

std::optional<Failure> Solver::objection_to(const double *rhs) const {
  double mine = HUGE_VAL;
  for (const Index row : system().empty_rows()) {
    const Index stored = system().stored_row(row);
    if (rhs[stored] != 0) mine = std::min(mine, static_cast<double>(system().pattern().global(stored)));
  }
  const double first = comm_.min(mine);
  if (!std::isfinite(first)) return std::nullopt;
  return Failure(Cause::singular, "the matrix has a zero row, where the right-hand side is not zero," +
                                      place_of(static_cast<Global>(first)));
}

void Solver::apply_half(Direction direction, const double *in, double *out) {
  const Account::Open open(account_);
  const Team::Open team(threads());
  factor_.apply_half(direction, in, out);
}

void Solver::elimination_steps(double *out) {
  guarded([&] { factor_.inverse().elimination_steps(out); });
}

}  // namespace phif
