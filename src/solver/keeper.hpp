// A factor that looks after itself: it hears of new matrices and of solves, asks the policy, and drives the solver.
#pragma once

#include <functional>

#include "base/account.hpp"
#include "solver/policy.hpp"
#include "solver/probe.hpp"

namespace phif {

/// All that the host knows of its matrix. It is borrowed for one call.
struct Input {
  StoredRows rows;
  Index block_size = 1;
  NullSpace null_space;
  bool is_declared_definite = false;
  std::function<Geometry()> geometry;  // collective
};

struct History {
  double factorizations = 0;  // an incomplete one counts until a real one of the same matrix replaces it
  double incomplete = 0;      // of those
  double reuses = 0;
  double stale = 0;  // of those
};

/// All operations are collective unless they only read, and throw the same Failure on all ranks. A failure drops the
/// factor.
class Keeper {
 public:
  Keeper(const Communicator &comm, Trace &trace) : comm_(comm), trace_(trace), solver_(comm, trace) {}

  /// For a matrix that may be new. Without a demand, the last one is expected again. If there was none either, the
  /// forecast counts.
  void set_up(const Input &input, const Options &options, std::optional<Demand> demand, const Forecast &forecast);

  /// Whether the factor can serve a solve as it is. If not, serve() makes one that can; it reads the input, which must
  /// be that of the last set_up(), only if is_stale().
  bool can_serve(const Demand &demand) const;
  void serve(const Input &input, const Demand &demand);
  /// Says that a solve begins, for which can_serve() holds. The next setup will expect its like.
  void begin_solve(const Demand &demand) { demand_ = demand; }
  void end_solve(int iterations, bool converged);

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first.
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first);
  /// Improves that result to round-off, if the solve's demand is for an answer. Returns false if there is no solution.
  bool refine(MatrixView<const double> in, MatrixView<double> out, Side first);
  void apply_half(Direction direction, const double *in, double *out);
  void elimination_steps(double *out);

  /// Names an empty row in which the right-hand side is not zero.
  std::optional<Failure> objection_to(const double *rhs) const;
  /// The least relative residual that refinement finds for it.
  double unreachable_share(const double *rhs, Side first);

  /// Makes the next set_up() start from nothing. Not collective.
  void forget();

  bool has_factor() const { return solver_.has_factor(); }
  bool is_forced_symmetric() const { return was_definite_ || options_.factorization == Factoring::cholesky; }
  bool is_stale() const { return spread_ > 1; }
  const Solver &solver() const { return solver_; }
  const History &history() const { return history_; }
  const Spread &peak_bytes() const { return peak_bytes_; }
  const Communicator &comm() const { return comm_; }

 private:
  template <class Body>
  void guarded(Body body);
  double measure(const StoredRows &stored, const std::optional<Demand> &demand);
  std::string place_of(Global row) const;
  Verdict review(const Demand &demand) const;
  bool doubts(const Demand &demand) const { return demand.use == Use::iteration && policy_.doubts(); }
  bool may_be_incomplete() const;
  bool needs_refinement() const;
  bool has_null_space() const { return solver_.is_singular() || solver_.system().survey().empty_rows > 0; }
  void renew(const Input *input, const std::optional<Demand> &demand, const Forecast &forecast);
  Verdict rents(const Demand &demand);
  Verdict starts_cheaply(const Forecast &forecast) const;
  void buy(const Demand &demand, std::optional<Rung> fallback);
  void record_factor();

  Communicator comm_;
  Trace &trace_;
  Account account_;
  Solver solver_;
  Options options_;
  Policy policy_;
  Market market_;
  std::optional<Demand> demand_;
  double spread_ = 1;  // of the latest matrix from the factored one
  std::optional<Probe> probe_;
  double probed_at_ = 1;  // the spread that the entries showed then
  double probed_ = 1;
  bool was_definite_ = false;  // the factor was made under that demand
  bool is_declared_definite_ = false;
  bool was_used_ = true;
  History history_;
  Spread peak_bytes_;
};

}  // namespace phif
