// The whole method behind one object: matrices go in, and solves come out. It gathers the facts, and does what
// solver/decision.hpp and solver/retry.hpp say.
#pragma once

#include <functional>

#include "base/account.hpp"
#include "solver/trial.hpp"
#include "sparse/change.hpp"

namespace phif {

/// All that the host knows of its matrix. It is borrowed for one call.
struct Input {
  StoredRows rows;
  Index block_size = 1;
  NullSpace null_space;
  std::function<Geometry()> geometry;  // collective
};

/// The least, the most and the sum of a number over ranks.
struct OverRanks {
  double least = 0;
  double most = 0;
  double total = 0;
  double mine = 0;
};

/// Of the factor, the same on all ranks.
struct Report {
  Recipe recipe;
  int tightenings = 0;
  std::optional<Quality> trial;
  OverRanks entries;
  OverRanks bytes;
  OverRanks peak_bytes;
  OverRanks messages;  // in one solve
  OverRanks message_bytes;
  double log_determinant = 0;
};

struct Counts {
  double factorizations = 0;
  double incomplete = 0;  // of those
  double reuses = 0;
  double stale = 0;  // of those
};

/// All operations are collective unless they only read, and throw the same Failure on all ranks. After one, the solver
/// has no matrix.
class Solver {
 public:
  Solver(const Communicator &comm, Trace &trace, Counts &counts);
  Solver(const Solver &) = delete;
  Solver &operator=(const Solver &) = delete;

  /// Copies and checks a matrix that may be new. It makes no factor.
  void set_up(const Input &input, const Options &options);
  /// Sees to it that there is a factor that suits the demand.
  void serve(const Demand &demand);
  /// For a solve that serve() has prepared.
  void record_solve(int iterations, bool converged);
  /// Makes the next set_up() start from nothing. Not collective.
  void forget();

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first. A single column allocates nothing.
  void apply(MatrixView<const double> in, MatrixView<double> out, Side first);
  /// The same, improved to round-off. `out` may be `in`. Returns false if a column has no solution.
  bool solve(MatrixView<const double> in, MatrixView<double> out, Side first);
  /// Improves the answers `out` of a Krylov method until they meet its tolerance.
  void polish(MatrixView<const double> in, MatrixView<double> out, Side first);
  void apply_half(Direction direction, const double *in, double *out);
  void elimination_steps(double *out);

  /// For a singular matrix: whether what a solve has left of its right-hand side can be brought down to `goal`, or to
  /// what round-off may have put there.
  bool is_reachable(const double *residual, Side first, double goal, double rhs_norm);
  /// Names an empty row in which the right-hand side is not zero.
  std::optional<Failure> objection_to(const double *rhs) const;

  bool has_matrix() const { return pattern_.system.is_loaded(); }
  bool has_factor() const { return factor_.exists(); }
  /// Whether serve() has seen the latest matrix.
  bool is_current() const { return matrix_.is_counted; }
  bool is_singular() const { return matrix_.pins.total > 0 || (has_factor() && factor_.has_pinned_pivots()); }
  /// Whether the round-off in a Krylov method's own products may have left an error above its tolerance.
  bool needs_polish() const;
  const Demand &demand() const { return demand_; }
  const System &system() const { return pattern_.system; }
  const Pins &pins() const { return matrix_.pins; }
  const Approximation &factor() const { return factor_; }
  const Report &report() const { return made_.report; }
  const Communicator &comm() const { return comm_; }
  int threads() const { return options_.threads.value_or(default_threads_); }

 private:
  template <class Body>
  void guarded(Body body);
  template <class Act>
  void in_order(const double *in, double *out, Side first, Act act);
  std::string place_of(Global row) const;
  void load(const Input &input);
  void compare_with_factored();
  double round_off_of_apply() const;
  Facts facts() const;
  void meet_demand();
  void make(const Facts &facts, const Recipe &asked);
  Outcome attempt(const Recipe &recipe, std::optional<Failure> &failure);
  Result judge(const Recipe &recipe);
  void measure();
  bool replace_factor(Side side);
  bool solve_column(const double *rhs, double *solution, Side first, double scale);
  double round_off_in(double rhs_norm);

  /// What lasts as long as the places of the nonzeros.
  struct OfPattern {
    System system;
    Geometry geometry;
    Array<double> reordered;        // a vector of equations, if the system is reordered
    double radius = 1;              // of Gershgorin, when the structure was found
    double largest_rhs = 0;         // that has come with a singular matrix
    bool compresses_badly = false;  // that took more flops than an exact factor would
    int factorizations = 0;
  };

  /// What lasts as long as their values.
  struct OfMatrix {
    Pins pins;
    Change change;  // from the factored matrix
    BySide<std::optional<Quality>> quality;
    bool is_counted = false;  // as a factorization or as a reuse
  };

  /// What lasts as long as the factor.
  struct OfFactor {
    Report report;
    Costs costs;
    Index pins = 0;
    BySide<std::optional<Quality>> quality;  // for its own matrix
    BySide<std::optional<Trial>> trials;
  };

  Communicator comm_;
  Trace &trace_;
  Counts &counts_;
  const int default_threads_;
  Account account_;
  Options options_;
  Demand demand_;
  OfPattern pattern_;
  OfMatrix matrix_;
  Approximation factor_;
  OfFactor made_;
  History history_;
};

}  // namespace phif
