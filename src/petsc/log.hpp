// What -log_view and -info show of a solver.
#pragma once

#include "base/trace.hpp"
#include "petsc/compat.hpp"

extern PetscLogEvent PCPHIF_Apply;

/// Once in each life of PETSc.
PetscErrorCode PHIFRegisterLog();
PetscErrorCode PHIFCite();

namespace phif {

/// A log that cannot be written is no reason to stop a solve, so its errors are dropped.
class PetscTrace : public Trace {
 public:
  explicit PetscTrace(PetscObject owner) : owner_(owner) {}

  void begin(Phase phase) noexcept override;
  void end(Phase phase) noexcept override;
  void count_flops(double flops) noexcept override;
  void note(const std::string &text) noexcept override;

 private:
  PetscObject owner_;
};

}  // namespace phif
