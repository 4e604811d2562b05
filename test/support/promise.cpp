#include "support/promise.hpp"

#include <algorithm>
#include <cmath>

#include "support/output.hpp"

namespace support {

std::string by_krylov(double rtol, const std::string &type) {
  return " -ksp_type " + type + " -ksp_max_it 1000 -ksp_rtol " + to_text(rtol);
}

std::string by_package(const std::string &type, const std::string &prefix) {
  return " -" + prefix + "pc_type " + type + " -" + prefix + "pc_factor_mat_solver_type phif";
}

std::vector<std::string> direct_solves() { return {" -ksp_type preonly", " -ksp_type preonly" + by_package()}; }

Vector exact_residual(const Problem &problem, const Vector &x, const Vector &rhs) {
  Vector residual(rhs.size());
  for (int i = 0; i < problem.size(); ++i) {
    long double sum = rhs[i];
    for (const auto &[j, value] : problem.rows[i]) sum -= static_cast<long double>(value) * x[j];
    residual[i] = static_cast<double>(sum);
  }
  return residual;
}

Vector rhs_for(const Problem &problem, const Vector &x) {
  return exact_residual(problem, combine(-1, x, 0, x), Vector(x.size()));
}

Vector exact_solution(const Problem &problem, const Direct &lu) {
  Vector x = lu.solve(problem.rhs);
  for (int step = 0; step < 3; ++step) x = combine(1, x, 1, lu.solve(exact_residual(problem, x, problem.rhs)));
  return x;
}

Vector exact_solution(const Problem &problem) { return exact_solution(problem, Direct(problem)); }

// Each pattern of signs gives a lower bound. Equal signs attain it for diffusion, and those of x near a resonance.
Vector sensitivity(const Problem &problem, const Direct &lu, const Vector &x) {
  const int n = problem.size();
  Vector sizes(n), largest(n);
  for (int i = 0; i < n; ++i) {
    sizes[i] = std::abs(problem.rhs[i]);
    for (const auto &[j, value] : problem.rows[i]) sizes[i] += std::abs(value * x[j]);
    largest[i] = std::abs(x[i]);
  }
  for (Vector signs : {Vector(n, 1.0), x, Random(1).vector(n), Random(2).vector(n)}) {
    for (int i = 0; i < n; ++i) signs[i] = std::copysign(sizes[i], signs[i]);
    const Vector moved = lu.solve(signs);
    for (int i = 0; i < n; ++i) largest[i] = std::max(std::abs(moved[i]), largest[i]);
  }
  return largest;
}

std::string briefly(double number) {
  std::array<char, 16> text{};
  std::snprintf(text.data(), text.size(), "%.3g", number);
  return text.data();
}

Vector component(const Vector &x, int field, int dof) {
  Vector part;
  for (std::size_t i = field; i < x.size(); i += dof) part.push_back(x[i]);
  return part;
}

Solution solve_from(Solver &solver, const System &system, const Vector &rhs, const Vector &guess) {
  ok(KSPSetInitialGuessNonzero(solver.ksp(), guess.empty() ? PETSC_FALSE : PETSC_TRUE));
  if (guess.empty()) return solver.solve(rhs);
  const OwnedVec x = system.distribute(guess);
  ok(KSPSolve(solver.ksp(), system.distribute(rhs), x));
  Solution solution{system.collect(x)};
  ok(KSPGetIterationNumber(solver.ksp(), &solution.iterations));
  ok(KSPGetConvergedReason(solver.ksp(), &solution.reason));
  return solution;
}

Solution solve_with_lu(const Direct &lu, const System &system, const std::string &options, const Vector &rhs,
                       const Vector &guess) {
  std::function<void(Vec, Vec)> apply = [&](Vec in, Vec out) {
    ok(VecCopy(system.distribute(lu.solve(system.collect(in))), out));
  };
  Solver solver(system, options + " -pc_type shell");
  ok(PCShellSetContext(solver.pc(), &apply));
  ok(PCShellSetApply(solver.pc(), [](PC pc, Vec in, Vec out) {
    decltype(apply) *context = nullptr;
    const PetscErrorCode code = PCShellGetContext(pc, &context);
    if (!code) (*context)(in, out);
    return code;
  }));
  return solve_from(solver, system, rhs, guess);
}

Solution next_solve(Solver &solver, System &system, const Problem &problem, const Vector &guess) {
  system.assemble(problem);
  return solve_from(solver, system, problem.rhs, guess);
}

testing::AssertionResult is_right(const Solution &solution, const Vector &exact, double error) {
  const double actual = relative_error(solution.x, exact);
  return testing::AssertionResult(solution.reason > 0 && actual <= error)
         << KSPConvergedReasons[solution.reason] << " after " << solution.iterations << " iterations, error "
         << briefly(actual) << " (limit " << briefly(error) << ")";
}

}  // namespace support
