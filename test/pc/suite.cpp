#include "pc/suite.hpp"

int command_line(const char *name, int fallback) {
  PetscInt value = fallback;
  ok(PetscOptionsGetInt(nullptr, nullptr, name, &value, nullptr));
  return static_cast<int>(value);
}

int scaled(int quick, int full) {
  PetscBool full_size = PETSC_FALSE;
  ok(PetscOptionsHasName(nullptr, nullptr, "-full_size", &full_size));
  return full_size ? full : quick;
}

Logged logged(const char *event_name) {
  PetscLogEvent event = -1;
  PetscEventPerfInfo info;
  ok(PetscLogEventGetId(event_name, &event));
  ok(PetscLogEventGetPerfInfo(0, event, &info));
  MPI_Allreduce(MPI_IN_PLACE, &info.flops, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return {info.count, info.flops};
}

testing::AssertionResult contains(const std::string &text, const std::string &part) {
  return testing::AssertionResult(text.find(part) != std::string::npos) << '"' << part << "\" in:\n" << text;
}

testing::AssertionResult solves(Solver &solver, const Problem &problem, int iterations, double error) {
  const Solution solution = solver.solve(problem.rhs);
  const double actual_error = error_against_direct(problem, solution.x);
  const std::string unused = solver.unused_options();
  const bool good = solution.reason > 0 && solution.iterations <= iterations && actual_error <= error;
  return testing::AssertionResult(good && unused.empty())
         << KSPConvergedReasons[solution.reason] << " after " << solution.iterations << " iterations (limit "
         << iterations << "), error " << to_text(actual_error) << " (limit " << to_text(error) << ")"
         << (unused.empty() ? "" : ", unused options " + unused) << "; grid " << problem.grid.description();
}

testing::AssertionResult solves(const Problem &problem, const Layout &layout, const std::string &options,
                                int iterations, double error) {
  const System system(problem, layout);
  Solver solver(system, options);
  return solves(solver, problem, iterations, error) << "; " << layout.description() << "; options" << options;
}

testing::AssertionResult recovers(Solver &solver, const Problem &problem, int iterations, double error) {
  const Vector known = known_solution(problem);
  const Solution solution = solver.solve(problem.multiply(known));
  const double actual_error = error_against(problem, solution.x, known);
  return testing::AssertionResult(solution.reason > 0 && solution.iterations <= iterations && actual_error <= error)
         << KSPConvergedReasons[solution.reason] << " after " << solution.iterations << " iterations (limit "
         << iterations << "), error " << to_text(actual_error) << " (limit " << to_text(error) << "); grid "
         << problem.grid.description();
}

void expect_solved_every_way(const Problem &problem, const std::string &options, int iterations, double error) {
  for (const Geometry geometry : {Geometry::dmda, Geometry::none, Geometry::hidden}) {
    EXPECT_TRUE(solves(problem, geometry, options, iterations, error));
    EXPECT_TRUE(solves(problem, geometry, options + kLoose, iterations + 8, error));
    if (problem.grid.dim < 3) continue;
    const AsLargeVolume volume;
    EXPECT_TRUE(solves(problem, geometry, options, iterations + 8, error)) << "; as a large volume";
  }
}

testing::AssertionResult fails(Solver &solver, const Problem &problem, PCFailedReason reason,
                               const std::vector<std::string> &words) {
  Solution solution;
  const std::string printed = printed_on(stderr, [&] { solution = solver.solve(problem.rhs); });
  const std::string message = solver.failure_message();
  const PCFailedReason actual = solver.get(PCGetFailedReason);
  bool good = solution.reason == KSP_DIVERGED_PC_FAILED && actual == reason;
  for (const std::string &word : words) good = good && contains(message, word);
  const bool printed_once = contains(printed, message) && printed.find(message) == printed.rfind(message);
  return testing::AssertionResult(good && printed_once)
         << KSPConvergedReasons[solution.reason] << ", " << PCFailedReasons[actual] << ", message \"" << message
         << "\", stderr \"" << printed << '"';
}
