// The mathematics of the factorization: exactness, definiteness, and the error's dependence on each setting.
#include "pc/suite.hpp"

namespace {

constexpr const char *kFirstOrder = " -pc_phif_order 1", *kSecondOrder = " -pc_phif_order 2";
constexpr const char *kInterpolative = " -pc_phif_compression id";

std::string precision(const std::string &name) { return " -pc_phif_precision " + name; }

/// A problem on which compression has much to do, and the figures of its factor under various options.
class Trial {
 public:
  explicit Trial(const Grid &grid) : problem_(diffusion(grid)), system_(problem_) {}

  double error(const std::string &options) const {
    Solver solver(system_, kSmallCells + options);
    return contraction(problem_, solver);
  }

  double bytes(const std::string &options) const {
    return Solver(system_, kSmallCells + options).get(PCPHIFGetFactorBytes);
  }

  /// p in error ~ tolerance^p.
  double order(const std::string &options, double loose, double tight) const {
    return std::log(error(options + tolerance(loose)) / error(options + tolerance(tight))) / std::log(loose / tight);
  }

  Vector apply(const std::string &options) const { return Solver(system_, kSmallCells + options).apply(problem_.rhs); }

 private:
  Problem problem_;
  System system_;
};

const Grid kPlane{70, 61}, kSolid{14, 15, 13};
const Grid kColumn{13, 14, 60};  // long enough for faces of low rank at tight tolerances, however ranks cut it

void expect_symmetric_positive(const System &system, const std::string &options, double round_off) {
  const Dense inverse = Solver(system, options).dense();
  EXPECT_LE(relative_error(inverse.entries, transpose(inverse).entries), round_off) << options;
  EXPECT_GT(eigenvalues(inverse).front(), 0) << options;
}

}  // namespace

TEST(Accuracy, ZeroToleranceSolvesInOneIteration) {
  for (const Grid &grid :
       {Grid{9}, Grid{1000}, Grid{31, 31}, Grid{32, 32}, Grid{53, 38}, Grid{7, 7, 7}, Grid{13, 8, 10}})
    for (const std::string &options : {kExact, kExact + kSmallCells, kExact + kSmallCells + kInterpolative})
      EXPECT_TRUE(solves(diffusion(grid), {}, kResidualNorm + options, 1, 1e-10));
}

TEST(OneRank, ZeroToleranceIsExactAtEverySize) {
  const Layout self(Geometry::dmda, PETSC_COMM_SELF);
  for (int n = 1; n <= 40; ++n)
    for (const Grid &grid : {Grid{n}, Grid{n, 41 - n}, Grid{n, n}, Grid{1 + n % 9, 1 + n % 7, 1 + n % 10}})
      EXPECT_TRUE(solves(diffusion(grid), self, kExact + (n % 3 == 0 ? "" : kSmallCells), 1, 1e-11));
}

TEST(Accuracy, DefaultsAreNearlyExactIn2D) { EXPECT_TRUE(solves(diffusion({150, 131}), {}, kResidualNorm, 2)); }

TEST(OneRank, InverseIsSymmetricPositiveAtEveryTolerance) {
  for (const Grid &grid : {Grid{17, 15}, Grid{7, 6, 6}}) {
    SCOPED_TRACE(grid.description());
    const System system(diffusion(grid, blobs(grid, 1e4)), {Geometry::dmda, PETSC_COMM_SELF});
    const std::string cells = " -pc_phif_leaf_size 2 -pc_phif_skip_levels 0";
    for (const double value : {0.9, 0.5, 0.1, 1e-2, 1e-4, 1e-8, 0.0})
      for (const char *order : {kFirstOrder, kSecondOrder})
        expect_symmetric_positive(system, cells + tolerance(value) + order + precision("double"), 1e-12);
    for (const char *name : {"single", "half"})
      expect_symmetric_positive(system, cells + tolerance(0.1) + precision(name) + " -pc_phif_edges", 1e-12);
  }
}

TEST(Accuracy, InverseIsSymmetricPositiveOnRandomVectors) {
  for (const Grid &grid : {kPlane, kSolid})
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      const System system(diffusion(grid), geometry);
      const Vector x = Random(1).vector(grid.rows()), y = Random(2).vector(grid.rows());
      for (const double value : {0.9, 0.1, 1e-3}) {
        Solver solver(system, kSmallCells + tolerance(value) + precision("double"));
        const Vector Fx = solver.apply(x), Fy = solver.apply(y);
        EXPECT_NEAR(dot(y, Fx), dot(x, Fy), 1e-12 * norm(x) * norm(Fy)) << value;
        EXPECT_GT(dot(x, Fx), 0) << value;
      }
    }
}

TEST(Accuracy, ErrorFallsAsTheToleranceAtFirstOrder) {
  for (const Grid &grid : {kPlane, kColumn})
    for (const char *method : {kFirstOrder, kInterpolative})
      EXPECT_NEAR(Trial(grid).order(method + precision("double"), 1e-2, 1e-6), 1, 0.3) << grid.description() << method;
}

TEST(Accuracy, ErrorFallsAsItsSquareAtSecondOrder) {
  for (const Grid &grid : {kPlane, kColumn})
    EXPECT_NEAR(Trial(grid).order(kSecondOrder + precision("double"), 1e-2, 1e-5), 2, 0.4) << grid.description();
}

TEST(Accuracy, DefaultStorageDoesNotSpoilAChosenTolerance) {
  for (const Grid &grid : {kPlane, kSolid}) {
    const Trial trial(grid);
    for (const double value : {3e-2, 1e-3, 1e-5})
      EXPECT_LE(trial.error(tolerance(value)), 3 * trial.error(tolerance(value) + precision("double")))
          << grid.description() << ", tolerance " << value;
  }
}

TEST(Accuracy, EveryMethodConverges) {
  for (const Grid &grid : {kPlane, kSolid})
    for (const char *method : {kFirstOrder, kSecondOrder, kInterpolative})
      for (const char *edges : {" -pc_phif_edges 0", " -pc_phif_edges 1"})
        EXPECT_TRUE(solves(diffusion(grid), {}, kSmallCells + tolerance(1e-3) + method + edges, 6));
}

TEST(Accuracy, LooserTolerancesStoreLess) {
  const Trial trial(kSolid);
  for (const char *method : {kFirstOrder, kInterpolative})
    EXPECT_LT(trial.bytes(method + precision("double") + tolerance(1e-1)),
              0.9 * trial.bytes(method + precision("double") + tolerance(1e-6)))
        << method;
}

TEST(Accuracy, NarrowerStorageTradesErrorForBytes) {
  for (const Grid &grid : {kPlane, kSolid}) {
    SCOPED_TRACE(grid.description());
    const Trial trial(grid);
    const auto stored_in = [](const char *name) { return tolerance(1e-7) + precision(name); };
    EXPECT_LT(trial.error(stored_in("double")), 1e-10);
    EXPECT_LT(trial.error(stored_in("single")), 1e-4);
    EXPECT_LT(trial.error(stored_in("half")), 3e-2);
    EXPECT_LT(trial.bytes(stored_in("single")), 0.75 * trial.bytes(stored_in("double")));
    EXPECT_LT(trial.bytes(stored_in("half")), 0.85 * trial.bytes(stored_in("single")));
  }
}

TEST(Accuracy, SkippedLevelsAreExact) {
  const Trial trial(kPlane);
  const std::string options = tolerance(0.3) + precision("double");
  EXPECT_GT(trial.error(options), 1e-4);
  EXPECT_LT(trial.error(options + " -pc_phif_skip_levels 64"), 1e-11);
}

TEST(Accuracy, EdgesAreCompressedOnRequest) {
  const System system(diffusion({19, 19, 19}));
  const auto compressed_unknowns = [&](const char *edges) {
    int count = 0;
    for (const double level : Solver(system, kSmallCells + tolerance(0.2) + edges).elimination_levels())
      count += level != std::floor(level) ? 1 : 0;
    return count;
  };
  EXPECT_GT(compressed_unknowns(" -pc_phif_edges 1"), compressed_unknowns(" -pc_phif_edges 0"));
}

TEST(Accuracy, PortableKernelsAgreeWithTheFastOnes) {
  for (const Grid &grid : {kPlane, kSolid}) {
    const Trial trial(grid);
    for (const auto &[name, round_off] : {std::pair{"double", 1e-10}, {"single", 1e-4}, {"half", 1e-3}}) {
      const std::string options = tolerance(1e-3) + precision(name);
      const Vector fastest = trial.apply(options);
      const EnvironmentVariable kernels("PHIF_KERNELS", "portable");
      EXPECT_LE(relative_error(trial.apply(options), fastest), round_off) << grid.description() << ", " << name;
    }
  }
}

TEST(Accuracy, ResultsAreReproducibleToTheBit) {
  const Trial trial(kSolid);
  EXPECT_EQ(relative_error(trial.apply(kLoose), trial.apply(kLoose)), 0);
}
