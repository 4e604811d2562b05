// The four promises, on random sequences of matrices that one KSP solves in turn. A failure tells its sequence, and
// names the seed: -first_seed S -seeds N repeats it or searches further. A seed draws the same on any number of ranks.
#include "pc/suite.hpp"
#include "support/promise.hpp"
#include "support/promise_model.hpp"

namespace {

/// A limit binds PHIF only where the exact LU meets it by this factor, so that no verdict hangs on round-off.
constexpr double kMarginOfLu = 10;

/// The backward error that counts as round-off, and the iterations that count as a few.
constexpr double kRoundOffError = 1e-13;
constexpr int kFewIterations = 10;

/// A field that should be zero may keep this share of the others.
constexpr double kNothing = 1e-32;

/// Whether PETSc refuses a poor guess hangs on a norm that any two preconditioners measure a little differently.
constexpr const char *kFromAnyGuess = " -ksp_divtol 1e100";

struct PromisedMethod {
  enum Stop { preconditioned, residual, direct };

  std::string ksp;
  Stop stop;
  bool needs_definite;
  std::string pc;
};

PromisedMethod draw_method(Random &random) {
  using M = PromisedMethod;
  const M gmres{"gmres", M::preconditioned, false, ""}, cg{"cg", M::preconditioned, true, ""};
  return pick<M>(random, {gmres,
                          gmres,
                          gmres,
                          gmres,
                          gmres,
                          cg,
                          cg,
                          cg,
                          {"bcgs", M::preconditioned, false, ""},
                          {"richardson", M::preconditioned, false, ""},
                          {"fgmres", M::residual, false, ""},
                          {"cg -ksp_norm_type unpreconditioned", M::residual, true, ""},
                          {"gmres", M::preconditioned, false, by_package()},
                          {"cg", M::preconditioned, true, by_package("cholesky")},
                          {"preonly", M::direct, false, ""},
                          {"preonly", M::direct, false, ""},
                          {"preonly", M::direct, false, by_package()},
                          {"preonly", M::direct, true, by_package("cholesky")}});
}

/// One system of a sequence, with what an exact LU knows of it.
class JudgedSolve {
 public:
  JudgedSolve(const Problem &problem, const PromisedMethod &method, double rtol)
      : problem_(problem), method_(method), rtol_(rtol), lu_(problem), exact_(exact_solution(problem, lu_)) {
    sensitivity_ = sensitivity(problem, lu_, exact_);
  }

  const Vector &exact() const { return exact_; }

  /// Not if round-off in the entries leaves too little of the solution. The reference is refined in extended
  /// precision, but that of a singular system also depends on the equation that it leaves out.
  bool can_judge() const {
    const double condition = norm(sensitivity_) / norm(exact_);
    const bool has_rtol = method_.stop != PromisedMethod::direct;
    return condition < 1e12 && !(has_rtol && condition * (problem_.null_space.empty() ? 1e-19 : 1e-16) > rtol_);
  }

  /// The promise that a solution breaks, or "".
  std::string verdict(const Solution &solution, const System &system, const Vector &guess) const {
    const double share = share_of_limit(solution);
    if (solution.iterations > kMostIterationsWithReuse) {
      Solver fresh(system, by_krylov(rtol_, method_.ksp) + method_.pc);
      const Solution anew = solve_from(fresh, system, problem_.rhs, guess);
      if (anew.reason > 0 && anew.iterations <= kFewIterations)
        return "promise 3: a fresh factor takes " + std::to_string(anew.iterations) + " iterations";
    }
    if (share <= 1) return "";
    const Solution by_lu = solve_with_lu(lu_, system, by_krylov(rtol_, method_.ksp), problem_.rhs, guess);
    if (!(share_of_limit(by_lu) * kMarginOfLu <= 1)) return "";
    const std::string control = "; the exact LU has " + briefly(share_of_limit(by_lu)) + " times the limit";
    if (!std::isfinite(share)) return "promise 4: no solution" + control;
    const char *kinds[] = {"promise 1: the error", "promise 1: the residual", "promise 2: the error of a field"};
    return kinds[method_.stop] + (" is " + briefly(share)) + " times the limit" + control;
  }

 private:
  /// What is promised to be small, over its limit. It is infinite without a solution.
  double share_of_limit(const Solution &solution) const {
    if (solution.reason <= 0 || !std::isfinite(norm(solution.x))) return HUGE_VAL;
    if (method_.stop == PromisedMethod::residual)
      return norm(exact_residual(problem_, solution.x, problem_.rhs)) / (2 * rtol_ * norm(problem_.rhs));
    const Vector error = project_out(problem_.null_space, combine(1, solution.x, -1, exact_));
    if (method_.stop == PromisedMethod::preconditioned) return norm(error) / (kPromisedError * rtol_ * norm(exact_));
    double worst = 0;
    for (int field = 0, dof = problem_.grid.dof; field < dof; ++field)
      if (const double size = norm(component(error, field, dof)); size > kNothing * norm(exact_))
        worst = std::max(worst, size / (kRoundOffError * norm(component(sensitivity_, field, dof))));
    return worst;
  }

  const Problem &problem_;
  const PromisedMethod &method_;
  double rtol_;
  Direct lu_;
  Vector exact_, sensitivity_;
};

struct SolveTally {
  int solves = 0, judged = 0;
};

/// Stops at the first promise that is broken. A `chosen` method replaces the one that the seed draws.
testing::AssertionResult keeps_the_promises(int seed, SolveTally &tally,
                                            const std::optional<PromisedMethod> &chosen = {}) {
  constexpr const char *kLoads[] = {"uniform load", "point load", "noisy load", "smooth solution", "rough solution"};
  Random random(seed);
  const PromisedMethod method = chosen.value_or(draw_method(random));
  Model model(random, method.needs_definite);
  const Layout layout = pick(random, {Geometry::dmda, Geometry::dmda, Geometry::none, Geometry::hidden});
  const bool is_large = random.chance(model.grid().dim == 3 ? 0.85 : 0.1);
  const AsLargeVolume volume(is_large);
  const double warm_share = method.stop == PromisedMethod::direct ? 0 : pick(random, {0.0, 0.0, 0.5, 0.9});
  std::string story = model.setting() + "; " + layout.description() + (is_large ? "; as a large volume" : "") +
                      "\n  -ksp_type " + method.ksp + method.pc;

  std::optional<System> system;
  std::optional<Solver> solver;
  Vector last_solution;
  double rtol = kDefaultRtol;
  int load = 0;
  for (int step = 0, steps = random.integer(2, 9); step < steps; ++step) {
    if (step > 0 && random.chance(0.85)) model.change(random);
    if (step == 0 || random.chance(0.3)) load = random.integer(0, 4);
    if (step == 0 || random.chance(0.15)) rtol = pick(random, {1e-3, 1e-5, 1e-5, 1e-5, 1e-8, 1e-10});
    const Problem problem = model.problem(static_cast<Model::Load>(load), random);
    const JudgedSolve judge(problem, method, rtol);

    Vector guess;
    std::string start = "zero";
    const bool is_warm = step > 0 && random.chance(warm_share), is_near = random.chance(0.4);
    const Vector noise = random.vector(problem.size(), 1 - 5 * rtol, 1 + 5 * rtol);
    if (is_warm && judge.can_judge()) {
      guess = is_near ? times(noise, judge.exact()) : last_solution;
      start = is_near ? "almost the answer" : "the last answer";
    }

    step == 0 ? static_cast<void>(system.emplace(problem, layout)) : system->assemble(problem);
    if (step == 0) solver.emplace(*system, by_krylov(rtol, method.ksp) + method.pc + kFromAnyGuess);
    solver->add_options("-ksp_rtol " + to_text(rtol));
    Solution solution;
    std::string verdict;
    const std::string printed = printed_on(stderr, [&] {
      const std::string error = error_of([&] { solution = solve_from(*solver, *system, problem.rhs, guess); });
      if (!error.empty())
        verdict = "PETSc's error: " + error;
      else if (judge.can_judge())
        verdict = judge.verdict(solution, *system, guess);
    });
    story += "\n  " + std::to_string(step + 1) + ". " + model.state() + "; " + kLoads[load] + ", from " + start +
             " to " + briefly(rtol) + ": " + KSPConvergedReasons[solution.reason] + " after " +
             std::to_string(solution.iterations) + (judge.can_judge() ? "" : " (too ill-conditioned to judge)");
    ++tally.solves;
    if (!verdict.empty() || judge.can_judge()) ++tally.judged;
    if (!verdict.empty())
      return testing::AssertionFailure() << "\n-first_seed " << seed << " -seeds 1 breaks " << verdict << "\n  "
                                         << story << "\n"
                                         << printed;
    if (judge.can_judge()) last_solution = judge.exact();
  }
  return testing::AssertionSuccess();
}

}  // namespace

// A barely indefinite matrix, a contact that opens, CG beside Dirichlet rows, a new factor that is far from normal,
// an old factor of a singular matrix, a tolerance at the level of round-off, and a guess with a large null vector.
TEST(PromiseProperty, SequencesThatAreHardToGetRight) {
  SolveTally tally;
  for (const int seed : {1225, 3418, 3846, 7535, 5381, 5571, 6882, 11115, 13007})
    EXPECT_TRUE(keeps_the_promises(seed, tally));
}

// Springs that go, which costs GMRES its orthogonality under the old factor; a rough LU that is singular; and an
// exact one that only refinement shows to be stable.
TEST(PromiseProperty, SequencesThatStopOnTheTrueResidual) {
  SolveTally tally;
  for (const int seed : {31682, 32066, 40428})
    EXPECT_TRUE(keeps_the_promises(seed, tally, PromisedMethod{"fgmres", PromisedMethod::residual, false, ""}));
  const PromisedMethod on_the_right{"bcgs -ksp_pc_side right", PromisedMethod::residual, false, ""};
  for (const int seed : {42677, 45271}) EXPECT_TRUE(keeps_the_promises(seed, tally, on_the_right)) << "stiff springs";
}

TEST(PromiseProperty, RandomSequencesOfMatrices) {
  const int first = command_line("-first_seed", 0);
  const int count = command_line("-seeds", scaled(size_of() == 1 ? 40 : 15, 2000));
  SolveTally tally;
  for (int seed = first; seed < first + count; ++seed) EXPECT_TRUE(keeps_the_promises(seed, tally));
  EXPECT_GE(tally.judged + 7, 0.8 * tally.solves) << "too few of the systems could be judged";
}
