// What all the tests of this folder share.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/direct.hpp"
#include "support/fields.hpp"
#include "support/general.hpp"
#include "support/operators.hpp"
#include "support/output.hpp"
#include "support/process.hpp"
#include "support/solver.hpp"

using namespace support;

// Pieces of option strings. Each starts with a blank, so that they add up.

/// Small leaves and no exact levels, so that compression acts on a small grid.
inline const std::string kSmallCells = " -pc_phif_leaf_size 4 -pc_phif_skip_levels 0";
inline const std::string kExact = " -pc_phif_tol 0";
inline const std::string kLoose = kSmallCells + " -pc_phif_tol 2e-2 -pc_phif_precision half";
inline const std::string kGmres = " -ksp_type gmres -ksp_gmres_restart 100 -ksp_gmres_modifiedgramschmidt";
inline const std::string kResidualNorm = " -ksp_norm_type unpreconditioned";

inline const std::string kPreonly = " -ksp_type preonly";
inline const std::string kNeverStale = " -pc_phif_refactor_tol 1e-11";
inline const std::string kCholesky = " -pc_phif_factorization cholesky";
inline const std::string kLu = " -pc_phif_factorization lu";

inline std::string tolerance(double value) { return " -pc_phif_tol " + to_text(value); }

/// While it lives, every problem that a new solver meets gets the presets of a large 3D one, which are loose.
class AsLargeVolume {
 public:
  explicit AsLargeVolume(bool wanted = true) {
    ok(PetscOptionsGetBool(nullptr, nullptr, kOption, &before_, nullptr));
    set(wanted);
  }
  AsLargeVolume(const AsLargeVolume &) = delete;
  AsLargeVolume &operator=(const AsLargeVolume &) = delete;
  ~AsLargeVolume() { set(before_ == PETSC_TRUE); }

 private:
  static void set(bool wanted) {
    static_cast<void>(wanted ? PetscOptionsSetValue(nullptr, kOption, "1") : PetscOptionsClearValue(nullptr, kOption));
  }

  static constexpr const char *kOption = "-phif_as_3d";
  PetscBool before_ = PETSC_FALSE;
};

template <class Choice>
Choice pick(Random &random, std::initializer_list<Choice> choices) {
  return choices.begin()[random.integer(0, static_cast<int>(choices.size()) - 1)];
}

/// The size of a test: `full` with -full_size on the command line, which the ctest label "slow" gives, else `quick`.
int scaled(int quick, int full);

/// An integer option of the command line.
int command_line(const char *name, int fallback);

/// What -log_view would say of an event so far, with the flops of all ranks.
struct Logged {
  int count;
  double flops;

  Logged operator-(const Logged &before) const { return {count - before.count, flops - before.flops}; }
};

Logged logged(const char *event_name);

testing::AssertionResult contains(const std::string &text, const std::string &part);

/// Whether the solver converges within the iterations, to within `error` of the direct solution.
testing::AssertionResult solves(Solver &solver, const Problem &problem, int iterations, double error = 1e-8);
testing::AssertionResult solves(const Problem &problem, const Layout &layout, const std::string &options,
                                int iterations, double error = 1e-8);

/// The same for a matrix that needs pivoting: the right-hand side is made from a known solution.
testing::AssertionResult recovers(Solver &solver, const Problem &problem, int iterations, double error = 1e-7);

/// Expects that with a DMDA and without: at the default settings, at loose ones, and for a volume at the defaults of
/// a large one.
void expect_solved_every_way(const Problem &problem, const std::string &options = "", int iterations = 4,
                             double error = 1e-8);

/// Whether a solve ends in DIVERGED_PC_FAILED for this reason, with all of `words` in the message.
testing::AssertionResult fails(Solver &solver, const Problem &problem, PCFailedReason reason,
                               const std::vector<std::string> &words);
