// What the tests of the promise share: a program's own choices of a solver, and answers that are right to round-off.
#pragma once

#include <gtest/gtest.h>

#include "support/direct.hpp"
#include "support/solver.hpp"

namespace support {

/// PETSc's default tolerance, and the forward error that is promised for each unit of a tolerance.
constexpr double kDefaultRtol = 1e-5;
constexpr double kPromisedError = 30;
constexpr int kMostIterationsWithReuse = 50;

/// The options of a Krylov solve that leaves every choice to PHIF.
std::string by_krylov(double rtol = kDefaultRtol, const std::string &type = "gmres");

/// The options that choose the factor package, for the KSP with this prefix.
std::string by_package(const std::string &type = "lu", const std::string &prefix = "");

/// The options of every solve that is promised to be right to round-off.
std::vector<std::string> direct_solves();

/// rhs - A x, summed in extended precision.
Vector exact_residual(const Problem &problem, const Vector &x, const Vector &rhs);

/// The right-hand side that has this solution.
Vector rhs_for(const Problem &problem, const Vector &x);

/// The solution for the problem's right-hand side, by PETSc's LU and refinement in extended precision.
Vector exact_solution(const Problem &problem, const Direct &lu);
Vector exact_solution(const Problem &problem);

/// An estimate of |inv(A)| (|A| |x| + |b|): how far each unknown moves for each unit of relative error in the entries.
Vector sensitivity(const Problem &problem, const Direct &lu, const Vector &x);

/// One component of every node.
Vector component(const Vector &x, int field, int dof);

/// With three digits.
std::string briefly(double number);

/// An empty guess stands for zero.
Solution solve_from(Solver &solver, const System &system, const Vector &rhs, const Vector &guess);

/// The same by a KSP with these options, whose preconditioner is the exact LU.
Solution solve_with_lu(const Direct &lu, const System &system, const std::string &options, const Vector &rhs,
                       const Vector &guess);

/// Gives the solver's matrix the problem's values, and solves for its right-hand side.
Solution next_solve(Solver &solver, System &system, const Problem &problem, const Vector &guess = {});

/// Whether a solve has converged, and to within `error` of the exact solution in the 2-norm.
testing::AssertionResult is_right(const Solution &solution, const Vector &exact,
                                  double error = kPromisedError * kDefaultRtol);

}  // namespace support
