// A KSP that is configured by options alone. It starts as CG with PHIF at a relative tolerance of 1e-10.
#pragma once

#include <petscpcphif.h>

#include "support/system.hpp"

namespace support {

struct Solution {
  Vector x;
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
};

/// Factorizations and reuses.
using SetUpCounts = std::pair<PetscInt, PetscInt>;

SetUpCounts set_up_counts(PC pc);

class Solver {
 public:
  using Application = PetscErrorCode (*)(PC, Vec, Vec);

  /// The system must outlive its use by the solver.
  explicit Solver(const System &system, const std::string &options = "");

  void set_system(const System &system);
  void add_options(const std::string &options);
  std::string unused_options() const { return options_.unused(); }

  KSP ksp() const { return ksp_; }
  PC pc() const { return pc_; }

  void set_up();
  /// Makes the factor of a bare PCApply(), which a setup alone does not.
  void factor();
  Solution solve(const Vector &rhs);
  Solution solve_transposed(const Vector &rhs);

  /// By one KSPMatSolve().
  std::vector<Vector> solve_all(const std::vector<Vector> &columns);

  Vector apply(const Vector &x, Application application = PCApply);
  Dense dense(Application application = PCApply);

  /// What -ksp_view prints.
  std::string view() const;
  SetUpCounts counts() const { return set_up_counts(pc_); }
  std::string failure_message() const;
  Vector elimination_levels() const;

  /// The result of a function such as PCPHIFGetFactorBytes().
  template <class Value>
  Value get(PetscErrorCode (*getter)(PC, Value *)) const {
    Value value{};
    ok(getter(pc_, &value));
    return value;
  }

 private:
  Solution solve_by(PetscErrorCode (*method)(KSP, Vec, Vec), const Vector &rhs);

  const System *system_ = nullptr;
  Options options_;
  OwnedKSP ksp_;
  PC pc_ = nullptr;
};

/// The spectral radius of I - inv(F) A by power iteration, good to a small factor.
double contraction(const Problem &problem, Solver &solver);

}  // namespace support
