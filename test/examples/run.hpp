// Runs the example programs as a user does, and exchanges vectors with them through files.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <vector>

using Vector = std::vector<double>;

/// Makes compression act, and CG iterate, on the small grids of these tests.
inline const std::string compressed = " -pc_phif_tol 1e-3 -pc_phif_leaf_size 4 -pc_phif_skip_levels 0 ";

/// A short run, for the tests of input and output.
inline const std::string program = "phif-parabolic -n 12,9 -steps 2 ";
constexpr int points = 12 * 9;

struct Output {
  int status;
  std::string text;  ///< standard output and standard error

  /// The number on the line "label: number". Throws if there is none.
  double operator[](const std::string &label) const;
};

/// Gives each test an empty directory, in which its programs run.
class ExampleTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  /// Runs a command line that starts with a program's name, such as "phif-plate -n 15".
  Output try_run(const std::string &command, int ranks = 1) const;
  /// The same, but throws unless the program succeeds.
  Output run(const std::string &command, int ranks = 1) const;
  /// The state in which a successful run ends.
  Vector solution(const std::string &command, int ranks = 1) const;
  /// Expects exit status 1, and the message once.
  void expect_refusal(const std::string &command, const std::string &message, int ranks = 1) const;

  std::filesystem::path path(const std::string &name) const { return directory_ / name; }
  std::string contents(const std::string &name) const;
  /// These two use PETSc's binary format.
  Vector load(const std::string &name) const;
  void save(const std::string &name, const Vector &values) const;

  /// A command that runs the program on each rank, such as prlimit.
  std::string wrapper;

 private:
  std::filesystem::path directory_;
};

/// max |x - y| / max |y|; NaN if either holds one.
double relative_error(const Vector &x, const Vector &y);
