#include "solver.hpp"

#include <petscpcphif.h>

#include <fstream>

namespace examples {
namespace {

constexpr double megabyte = 1 << 20;

// The resident memory now ("VmRSS:") or at its peak ("VmHWM:"), summed over ranks. Without Linux's /proc it is 0.
// The peak of getrusage() would not do: it starts at the size of the process that launched this one.
double resident_bytes(const std::string &key) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == key) status >> kilobytes;
  MPI_Allreduce(MPI_IN_PLACE, &kilobytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return 1024 * kilobytes;
}

// PHIF knows its bytes, and PETSc's own factorizations their entries. Other preconditioners do not say.
PetscErrorCode report_factor(KSP ksp) {
  PC pc, phif;
  MatSolverType package = nullptr;
  PetscBool is_factor;
  PetscFunctionBeginUser;
  PetscCall(find_phif(ksp, phif));
  if (phif) {
    PetscInt factorizations;
    PetscLogDouble bytes;
    PetscCall(PCPHIFGetSetUpCounts(phif, &factorizations, nullptr));
    PetscCall(PCPHIFGetFactorBytes(phif, &bytes));
    PetscCall(report("factorizations", factorizations, 10));
    PetscCall(report("factor memory (MB)", bytes / megabyte, 5));
  }
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(
      PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(pc), &is_factor, PCICC, PCILU, PCCHOLESKY, PCLU, ""));
  if (is_factor) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (package && std::string(package) == MATSOLVERPETSC) {
    Mat factor;
    MatInfo info;
    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
    PetscCall(report("factor memory (MB)", info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)) / megabyte, 5));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode choose_solver(KSP ksp) {
  PC pc;
  char type[32] = KSPCG;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  // CG's default norm costs one more application of the preconditioner per solve. Not every KSP has the other.
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-ksp_type", type, sizeof type, nullptr));
  if (std::string(type) == KSPCG) PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCPHIF));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode create_solver(const Grid &grid, Mat A, OwnedKSP &ksp) {
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  if (grid.dm) {
    PetscCall(KSPSetDM(ksp, grid.dm));
#if PETSC_VERSION_LT(3, 25, 0)
    PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
#else
    PetscCall(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#endif
  }
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(choose_solver(ksp));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode find_phif(KSP ksp, PC &phif) {
  PetscBool is_phif;
  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &phif));
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(phif), PCPHIF, &is_phif));
  if (!is_phif) phif = nullptr;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double now() {
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

PetscErrorCode Meter::attach(KSP ksp) {
  PetscFunctionBeginUser;
  ksp_ = ksp;
  PetscCall(KSPSetPreSolve(ksp, before_solve, this));
  PetscCall(KSPSetPostSolve(ksp, after_solve, this));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Meter::expect_setup() {
  if (solves_ == 0) bytes_before_ = resident_bytes("VmRSS:");
  setup_start_ = now();
}

// KSPSolve() calls this before its own setup in PETSc 3.18, and after it in 3.26.
PetscErrorCode Meter::before_solve(KSP ksp, Vec /*b*/, Vec /*x*/, void *meter) {
  Meter &self = *static_cast<Meter *>(meter);
  PC phif;
  PetscFunctionBeginUser;
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  // PHIF makes its factor once it has seen the solve.
  PetscCall(find_phif(ksp, phif));
  if (phif && self.setup_start_) PetscCall(PCPreSolve(phif, ksp));
  self.solve_start_ = now();
  self.setup_seconds_ += self.solve_start_ - self.setup_start_.value_or(self.solve_start_);
  self.setup_start_.reset();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Meter::after_solve(KSP ksp, Vec /*b*/, Vec /*x*/, void *meter) {
  Meter &self = *static_cast<Meter *>(meter);
  PetscFunctionBeginUser;
  self.solve_seconds_ += MPI_Wtime() - self.solve_start_;
  PetscCall(KSPGetIterationNumber(ksp, &self.last_iterations_));
  self.iterations_ += self.last_iterations_;
  ++self.solves_;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Meter::report(PetscInt steps, double stepping_seconds) const {
  PetscFunctionBeginUser;
  PetscCall(examples::report("steps", steps, 10));
  if (solves_ == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(examples::report("setup time (s)", setup_seconds_));
  PetscCall(examples::report("time per step (s)", stepping_seconds / steps));
  PetscCall(examples::report("total time (s)", setup_seconds_ + stepping_seconds));
  PetscCall(examples::report("iterations per solve", iterations_ / solves_));
  PetscCall(report_factor(ksp_));
  const double peak = resident_bytes("VmHWM:");
  if (peak > 0) PetscCall(examples::report("peak solver memory (MB)", (peak - bytes_before_) / megabyte, 5));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace examples
