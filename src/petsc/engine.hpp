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

  /// As Keeper::set_up().
  PetscErrorCode set_up(const Sources &sources, std::optional<Demand> demand, const Forecast &forecast);
  /// Before a solve. Also starts again if the program has told more since the setup, or asks for less.
  PetscErrorCode prepare(const Sources &sources, const Demand &demand);
  void reset();

  /// Fails this solve alone.
  void refuse(Failure reason) { refusal_ = std::move(reason); }
  void forgive() { refusal_.reset(); }
  /// Refuses a right-hand side that is not zero in an empty row.
  PetscErrorCode check_empty_rows(Vec b);

  /// y = inv(F) x, or inv(F)^T x if the upper side goes first. After a failure y is Inf, which stops every KSP.
  PetscErrorCode apply(Vec x, Vec y, Side first);
  PetscErrorCode apply(Mat x, Mat y, Side first);
  PetscErrorCode apply_unrefined(Vec x, Vec y, Side first);
  PetscErrorCode apply_half(Vec x, Vec y, Direction direction);

  /// Raises the failure as an error, or prints it.
  PetscErrorCode announce_failure(bool raises);
  /// Prints on stderr what the user should know of the matrix, unless that has been said.
  PetscErrorCode announce_notes();
  /// By topic.
  std::map<std::string, std::string> notes() const;

  /// Null if all is well.
  const Failure *failure() const { return failure_ ? &*failure_ : refusal_ ? &*refusal_ : nullptr; }
  bool has_factor() const { return keeper_ && keeper_->has_factor(); }
  Keeper &keeper() { return *keeper_; }
  const Keeper &keeper() const { return *keeper_; }
  History history() const;
  MPI_Comm comm() const { return PetscObjectComm(owner_); }

  Options options;

 private:
  template <class Step>
  void attempt(Step step);
  template <class Action>
  PetscErrorCode on_arrays(Vec x, Vec y, Action action);
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first);
  PetscErrorCode warn_once(const std::string &topic, const std::string &text);

  PetscObject owner_;
  PetscTrace trace_;
  std::unique_ptr<Keeper> keeper_;
  History earlier_;  // of the keepers before the last reset
  Clues clues_;
  bool demands_definite_ = false;
  std::optional<Failure> failure_;  // of the setup
  std::optional<Failure> refusal_;
  std::set<std::string> warned_;
};

/// For a right-hand side that no vector reaches.
Failure inconsistency();

/// What PCView() and MatView() print.
PetscErrorCode view(const Engine &engine, PetscViewer viewer);

}  // namespace phif
