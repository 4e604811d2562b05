#include "support/solver.hpp"

#include "support/output.hpp"

namespace support {

SetUpCounts set_up_counts(PC pc) {
  SetUpCounts counts;
  ok(PCPHIFGetSetUpCounts(pc, &counts.first, &counts.second));
  return counts;
}

Solver::Solver(const System &system, const std::string &options) : options_("-ksp_type cg -pc_type phif") {
  ok(KSPCreate(system.comm(), ksp_.out()));
  ok(KSPGetPC(ksp_, &pc_));
  ok(KSPSetTolerances(ksp_, 1e-10, 0, PETSC_DEFAULT, 300));
  ok(KSPSetOperators(ksp_, system.matrix(), system.matrix()));
  add_options(options);
  set_system(system);
}

void Solver::set_system(const System &system) {
  system_ = &system;
  ok(KSPSetOperators(ksp_, system.matrix(), system.matrix()));
  system.describe_to(ksp_);
}

void Solver::add_options(const std::string &options) {
  options_.add(options);
  options_.while_active([&] { ok(KSPSetFromOptions(ksp_)); });
}

void Solver::set_up() {
  options_.while_active([&] { ok(PCSetUp(pc_)); });
}

void Solver::factor() {
  options_.while_active([&] { apply(Vector(system_->size())); });
}

Solution Solver::solve(const Vector &rhs) { return solve_by(KSPSolve, rhs); }

Solution Solver::solve_transposed(const Vector &rhs) { return solve_by(KSPSolveTranspose, rhs); }

std::vector<Vector> Solver::solve_all(const std::vector<Vector> &columns) {
  const OwnedMat B = system_->distribute(columns);
  const OwnedMat X = system_->distribute(std::vector<Vector>(columns.size(), Vector(system_->size())));
  options_.while_active([&] { ok(KSPMatSolve(ksp_, B, X)); });
  return system_->collect(X);
}

Solution Solver::solve_by(PetscErrorCode (*method)(KSP, Vec, Vec), const Vector &rhs) {
  const OwnedVec b = system_->distribute(rhs), x = system_->distribute(Vector(rhs.size()));
  options_.while_active([&] { ok(method(ksp_, b, x)); });
  Solution solution{system_->collect(x)};
  ok(KSPGetIterationNumber(ksp_, &solution.iterations));
  ok(KSPGetConvergedReason(ksp_, &solution.reason));
  return solution;
}

// The output starts as rubbish, which an application must not read.
Vector Solver::apply(const Vector &x, Application application) {
  const OwnedVec input = system_->distribute(x), output = system_->distribute(Vector(x.size(), 1e30));
  ok(application(pc_, input, output));
  return system_->collect(output);
}

Dense Solver::dense(Application application) {
  return matrix_of(system_->size(), [&](const Vector &x) { return apply(x, application); });
}

std::string Solver::view() const {
  return printed_on(
      stdout, [&] { ok(KSPView(ksp_, PETSC_VIEWER_STDOUT_(system_->comm()))); }, system_->comm());
}

std::string Solver::failure_message() const { return get(PCPHIFGetFailureMessage); }

Vector Solver::elimination_levels() const {
  const OwnedVec levels = system_->distribute(Vector(system_->size(), -1.0));
  ok(PCPHIFGetEliminationLevels(pc_, levels));
  return system_->collect(levels);
}

double contraction(const Problem &problem, Solver &solver) {
  Vector x = Random(5).vector(problem.size());
  for (int step = 0; step < 6 && norm(x) > 0; ++step)
    x = combine(1 / norm(x), x, -1 / norm(x), solver.apply(problem.multiply(x)));
  return norm(x);
}

}  // namespace support
