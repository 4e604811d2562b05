// The core as a part of a PETSc object. The PC and the factor Mat each have one.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "petsc/import.hpp"
#include "petsc/log.hpp"

namespace phif {

/// A numerical failure is no PETSc error here. It waits in failure() for the owner, who reports it in its own way.
/// All functions that return an error code are collective.
class Engine {
 public:
  explicit Engine(PetscObject owner) : owner_(owner), trace_(owner) {}

  /// Copies and checks the matrix.
  PetscErrorCode set_up(const Sources &sources);
  /// Does that again if the program has told more since, or if this demand may not fail as the last one did.
  PetscErrorCode catch_up(const Sources &sources, const Demand &demand);
  /// Sees to a factor, unless there is no matrix.
  PetscErrorCode serve(const Demand &demand);
  void reset();

  /// Fails this solve alone.
  void refuse(Failure reason) { failure_ = std::move(reason); }
  /// Before the next solve: forgets why the last one failed, if the factor is sound.
  void forgive();
  /// Refuses a right-hand side that is not zero in an empty row.
  PetscErrorCode check_empty_rows(Vec b);
  /// Refuses a solve whose residual cannot be brought down to `goal`.
  PetscErrorCode check_reach(Vec residual, Side first, double goal, double rhs_norm);

  /// y = inv(F) x, or inv(F)^T x if the upper side goes first. After a failure y is Inf, which stops every KSP. A
  /// flexible method gets the right answer even if this is not quite linear.
  template <class Operand>
  PetscErrorCode apply(Operand x, Operand y, Side first, bool is_flexible = false) {
    return on_arrays(x, y, [=](auto in, auto out) { apply_arrays(in, out, first, is_flexible); });
  }
  /// The same, refined to round-off. y may be x.
  template <class Operand>
  PetscErrorCode solve(Operand x, Operand y, Side first) {
    return on_arrays(x, y, [&](auto in, auto out) { solve_arrays(in, out, first); });
  }
  /// After a Krylov solve of a regular system: removes what error its own round-off may have left in x.
  PetscErrorCode polish(Vec b, Vec x);
  PetscErrorCode apply_half(Vec x, Vec y, Direction direction);

  /// Raises the failure as an error, or prints it.
  PetscErrorCode announce_failure(bool raises);
  /// What the user should know of the matrix, by topic.
  std::map<std::string, std::string> notes() const;

  /// Null if all is well.
  const Failure *failure() const { return failure_ ? &*failure_ : nullptr; }
  /// Whether a solve() since forgive() has returned a vector that is no solution, because it accepts any.
  bool has_fallen_short() const { return has_fallen_short_; }
  bool has_factor() const { return solver_ && solver_->has_factor(); }
  /// Whether this is the matrix of the last set_up(), unchanged.
  bool holds(Mat matrix) const { return version_ == version_of(matrix); }
  bool has_null_space() const { return clues_.has_null_space; }
  Solver &solver() { return *solver_; }
  const Solver &solver() const { return *solver_; }
  const RealForm &form() const { return form_; }
  /// PETSc's rows on this rank.
  Index rows() const { return solver_->system().pattern().rows() / form_.width(); }
  Demand last_demand() const { return solver_ ? solver_->demand() : Demand(); }
  const Counts &counts() const { return counts_; }
  MPI_Comm comm() const { return PetscObjectComm(owner_); }

  Options options;
  bool accepts_any_rhs = false;  // where a singular system has no solution, solve() returns that of the pinned one

 private:
  using Action = std::function<void(MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out)>;
  using Version = std::pair<PetscObjectId, PetscObjectState>;

  static Version version_of(Mat matrix) {
    auto *object = reinterpret_cast<PetscObject>(matrix);
    return {object->id, object->state};
  }
  template <class Step>
  void attempt(Step step);
  PetscErrorCode on_arrays(Vec x, Vec y, const Action &action);
  PetscErrorCode on_arrays(Mat x, Mat y, const Action &action);
  PetscErrorCode inspect(Vec x, Side first, const std::function<void(const double *)> &look);
  void apply_arrays(MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first, bool is_flexible);
  void solve_arrays(MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first);
  PetscErrorCode warn_once(const std::string &topic, const std::string &text);

  PetscObject owner_;
  PetscTrace trace_;
  Counts counts_;
  std::unique_ptr<Solver> solver_;
  RealForm form_;
  Clues clues_;
  Version version_{};
  std::optional<Failure> failure_;
  bool has_fallen_short_ = false;
  std::set<std::string> warned_;
};

/// For a right-hand side that no vector reaches.
Failure inconsistency();

/// What PCView() and MatView() print.
PetscErrorCode view(const Engine &engine, PetscViewer viewer);

}  // namespace phif
