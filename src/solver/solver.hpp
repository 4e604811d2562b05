// The whole method behind one object: a matrix goes in, and solves come out. It does as it is told; solver/keeper.hpp
// decides.
#pragma once

#include "solver/demand.hpp"
#include "solver/inverse.hpp"
#include "solver/refinement.hpp"
#include "sparse/form.hpp"
#include "sparse/incomplete.hpp"

namespace phif {

/// The least, the most and the sum of a number over ranks.
struct Spread {
  double least = 0;
  double most = 0;
  double total = 0;
  double mine = 0;
};

/// Collective.
Spread spread(const Communicator &comm, Offset mine);

/// Of the last factor, the same on all ranks.
struct Report {
  Rung rung = Rung::incomplete;
  int tightenings = 0;
  int trial_iterations = 0;        // zero if there was no trial
  bool ran_out_of_memory = false;  // for a tighter factor
  Spread factor_entries;
  Spread factor_bytes;
  Spread messages;  // in one solve
  Spread message_bytes;
  double log_determinant = 0;
};

/// Which real factor to make.
struct Target {
  Rung rung = Rung::exact;
  std::optional<Rung> fallback;  // that is known to fit in memory
  bool definite = false;         // Cholesky of the symmetric part, or a failure
  double asymmetry = 0;          // the share of the error that an iteration may leave because the skew part is dropped
};

/// All operations are collective unless they only read, and must run inside Communicator::together().
class Solver {
 public:
  Solver(const Communicator &comm, Trace &trace) : comm_(comm), trace_(trace), inverse_(trace) {}

  /// Each of these two drops the factor, and keeps the plan if that still fits.
  void describe(Geometry geometry, const Options &options);
  void load(const StoredRows &stored, Index block_size, const NullSpace &null_space);

  /// Makes the plan if there is none.
  void analyze();
  /// Finds how many sides a factor would have.
  void count_sides();
  /// Climbs from the target's rung while the factor fails its trial.
  void factor(const Target &target);
  void factor_incompletely();
  /// Gives the factor a trial, and climbs if it fails. Returns whether it did.
  bool verify();
  /// Climbs one rung. Returns false if there is none, or no memory for it.
  bool tighten();
  /// Not collective.
  void clear();

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first. A single column allocates nothing.
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first);
  /// The same with the equations in the order of the system.
  void solve_in_order(MatrixView<const double> in, MatrixView<double> out, Side first);
  /// Improves a column from solve() to round-off.
  Errors refine(const double *in, double *out, Side first);
  /// inv(F) is the backward half times the forward one. They are transposes of each other if A is SPD.
  void apply_half(Direction direction, const double *in, double *out);
  Array<double> units(Side side) { return inverse_.units(side); }
  void elimination_steps(double *out) { inverse_.elimination_steps(out); }

  bool has_factor() const { return has_factor_; }
  bool is_incomplete() const { return report_.rung == Rung::incomplete; }
  bool is_singular() const;
  bool is_indefinite() const { return seen_.is_indefinite; }
  /// That a new factor of the same matrix could stay on.
  Rung lowest_rung() const;
  /// The share of the error that an iteration leaves because the skew part was dropped, at most.
  double asymmetry() const { return form_.asymmetry.is_round_off() ? 0 : form_.asymmetry.size / smoothness(); }
  /// On this rank, of all sides.
  Offset entries() const;

  const Options &options() const { return options_; }
  const Geometry &geometry() const { return geometry_; }
  const System &system() const { return system_; }
  const Pins &pins() const { return pins_; }
  const Form &form() const { return form_; }
  Sides sides() const { return sides_; }
  const Inverse &inverse() const { return inverse_; }
  const Report &report() const { return report_; }

 private:
  void load_anew(const StoredRows &stored, Index block_size);
  template <class Act>
  void in_order(const double *in, double *out, Side first, Act act);
  double smoothness() const;
  void make_form(bool wants_lu);
  void climb(Rung rung, std::optional<Rung> fallback);
  bool factor_at(Rung rung, std::optional<Rung> fallback);
  bool add_missing_pin();
  bool passes_trial();
  Rung lowest_open_rung() const;
  Rung next_rung() const;
  void finish_report();

  Communicator comm_;
  Trace &trace_;
  Options options_;
  Geometry geometry_;
  System system_;
  Pins pins_;
  Target target_;
  Form form_;  // its matrix is there only during a factorization
  Inverse inverse_;
  std::optional<Incomplete> incomplete_;
  bool has_factor_ = false;
  Report report_;
  Array<double> reordered_;  // a vector of equations, if the system is reordered

  /// A rung that has passed its trial vouches for those above it, but for the rough one, whose trial is lenient.
  struct Passes {
    bool covers(Rung rung) const { return (rough && rung == Rung::rough) || (lowest && *lowest <= rung); }
    void add(Rung rung) {
      rough = rough || rung == Rung::rough;
      if (rung != Rung::rough) lowest = rung;
    }

    bool rough = false;
    std::optional<Rung> lowest;
  };

  /// What earlier matrices on this plan have shown.
  struct Experience {
    Rung lowest = Rung::rough;   // all below it failed their trials
    Rung highest = Rung::exact;  // all above it ran out of memory
    BySide<Passes> passed;       // Cholesky's on the lower side, and LU's on the upper
    bool is_nonsymmetric = false;
    bool is_indefinite = false;
    int factorizations = 0;
  } seen_;
  Sides sides_;
};

}  // namespace phif
