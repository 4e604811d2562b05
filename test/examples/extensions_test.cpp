#include <cmath>
#include <numeric>

#include "reference.hpp"
#include "run.hpp"

namespace {

using Extensions = ExampleTest;

TEST_F(Extensions, PlateIsSecondOrderInSpaceAndTime) {
  const auto error = [&](int dim, int intervals, int ranks) {
    const Domain domain = cube(dim, intervals - 1);
    const Vector exact = domain.sample([](const Position &x) {  // z is 1/2 in 2D
      return std::exp(-0.5) * std::pow(std::sin(pi * x[0]) * std::sin(pi * x[1]) * std::sin(pi * x[2]), 2);
    });
    const std::string size = " -dim " + std::to_string(dim) + " -n " + std::to_string(intervals - 1);
    const std::string steps = " -startup_steps 2 -steps " + std::to_string(intervals / 2);
    return relative_error(solution("phif-plate -ksp_max_it 20" + size + steps + compressed, ranks), exact);
  };
  EXPECT_NEAR(std::log2(error(2, 32, 2) / error(2, 64, 1)), 2, 0.1);
  EXPECT_NEAR(std::log2(error(3, 8, 2) / error(3, 16, 1)), 2, 0.15);
}

TEST_F(Extensions, MovingInclusionIsSecondOrderInTime) {
  const Domain domain = cube(2, 15);
  const Vector ones(domain.size(), 1);
  const Vector exact = runge_kutta(Vector(domain.size()), 0.125, 2000, [&](double t, const Vector &u) {
    const Vector a = domain.sample([&](const Position &x) {
      const double distance = std::hypot(x[0] - 0.5 - std::cos(4 * t) / 4, x[1] - 0.5 - std::sin(4 * t) / 4);
      return (1 + t) * std::pow(10, 1 / (1 + std::exp(40 * (distance - 0.15))));
    });
    return add(domain.diffuse(a, u), 1, ones);
  });
  const std::string command = "phif-moving-inclusion -n 15 -contrast 10 -speed 1 -startup_steps 2";
  const double coarse = relative_error(solution(command + " -dt_over_h 0.0625 -steps 32"), exact);
  const double fine = relative_error(solution(command + " -dt_over_h 0.03125 -steps 64"), exact);
  EXPECT_NEAR(std::log2(coarse / fine), 2, 0.1);
}

TEST_F(Extensions, KeepingTheFactorLeavesTheSolutionAsItIs) {
  const std::string command = "phif-moving-inclusion -n 63 -steps 20 -speed 0.02 -save_solution u.dat ";
  run(command + "-ksp_type preonly -pc_type lu");
  const Vector direct = load("u.dat");
  EXPECT_EQ(run(command + "-pc_phif_refactor_tol 0")["factorizations"], 20);
  EXPECT_LT(relative_error(load("u.dat"), direct), 1e-10);
  EXPECT_LT(run(command)["factorizations"], 20);
  EXPECT_LT(relative_error(load("u.dat"), direct), 1e-10);

  const Output kept = run(command + "-pc_phif_refactor_tol 0.15", 2);
  EXPECT_LT(relative_error(load("u.dat"), direct), 1e-10);
  EXPECT_GE(kept["factorizations"], 2);
  EXPECT_LE(kept["factorizations"], 10);
  EXPECT_LE(kept["iterations per solve"], 12);
}

TEST_F(Extensions, PatternIsSecondOrderInTimeWithOneFactorization) {
  const Domain domain{{16, 12}, {"periodic", "periodic"}, 16};
  const Vector ones(domain.size(), 1);
  const std::string command = "phif-pattern" + domain.options() + compressed;
  const Vector exact = runge_kutta(solution(command + "-steps 0"), 8, 4000, [&](double, const Vector &state) {
    Vector u, v, rate;
    for (size_t i = 0; i < state.size(); ++i) (i % 2 == 0 ? u : v).push_back(state[i]);
    const Vector laplace_u = domain.diffuse(ones, u), laplace_v = domain.diffuse(ones, v);
    for (size_t i = 0; i < u.size(); ++i) {
      rate.push_back(laplace_u[i] + 0.1 - u[i] + u[i] * u[i] * v[i]);
      rate.push_back(20 * laplace_v[i] + 0.9 - u[i] * u[i] * v[i]);
    }
    return rate;
  });
  EXPECT_EQ(run(command + "-dt_over_h 0.1 -steps 80 -save_solution u.dat")["factorizations"], 1);
  const double fine = relative_error(solution(command + "-dt_over_h 0.05 -steps 160"), exact);
  EXPECT_NEAR(std::log2(relative_error(load("u.dat"), exact) / fine), 2, 0.15);
  EXPECT_LT(relative_error(solution(command + "-steps 2", 3), solution(command + "-steps 2")), 1e-10);
}

TEST_F(Extensions, StirredFrontIsSecondOrderInTime) {
  constexpr int n = 24;
  const Domain domain = cube(2, n, "neumann");
  const Vector diffusivity(domain.size(), 1e-3);
  const Vector start = domain.sample(
      [](const Position &x) { return std::exp(-100 * (std::pow(x[0] - 0.5, 2) + std::pow(x[1] - 0.25, 2))); });
  const Vector exact = runge_kutta(start, 0.5, 500, [&](double, const Vector &u) {
    Vector rate = domain.diffuse(diffusivity, u);
    for (int k = 0; k < n * n; ++k) rate[k] += 10 * u[k] * u[k] * (1 - u[k]);
    const auto carry = [&](int from, int to, double velocity) {  // what leaves one cell enters the other
      const double flux = n * velocity * u[velocity > 0 ? from : to];
      rate[from] -= flux;
      rate[to] += flux;
    };
    for (int face = 1; face < n; ++face)
      for (int line = 0; line < n; ++line) {
        const double velocity = std::sin(pi * face / n) * std::cos(pi * (line + 0.5) / n);
        carry(line * n + face - 1, line * n + face, velocity);
        carry((face - 1) * n + line, face * n + line, -velocity);
      }
    return rate;
  });
  const std::string command = "phif-stirred -n 24 -snes_max_it 4 -ts_max_time 0.5 -ts_dt ";
  const double coarse = relative_error(solution(command + "0.025", 3), exact);
  EXPECT_NEAR(std::log2(coarse / relative_error(solution(command + "0.0125"), exact)), 2, 0.1);
}

TEST_F(Extensions, RandomFieldsHaveTheSpectrumOfTheirPrecisionMatrix) {
  for (const int dim : {2, 3}) {
    const Domain domain = cube(dim, dim == 2 ? 40 : 12);
    const double h = domain.spacing(), size = domain.size(), samples = 400;
    // Mode k of the Dirichlet Laplacian has the eigenvalue of the point at x = k h.
    const Vector eigenvalues = domain.sample([&](const Position &x) {
      double sum = 100;
      for (int axis = 0; axis < dim; ++axis) sum += std::pow(2 * std::sin(pi * x[axis] / 2) / h, 2);
      return std::pow(h, dim) * sum;
    });
    const auto sum = [&](auto term) {
      return std::transform_reduce(eigenvalues.begin(), eigenvalues.end(), 0.0, std::plus<>(), term);
    };
    const Output output = run("phif-random-field -range 0.1 -samples 400" + domain.options() + compressed, dim - 1);
    // Sample means lie within five standard deviations.
    EXPECT_NEAR(output["mean variance"], sum([](double e) { return 1 / e; }) / size,
                5 * std::sqrt(sum([](double e) { return 2 / (e * e); }) / samples) / size);
    EXPECT_NEAR(output["mean of x^T A x / N"], 1, 5 * std::sqrt(2 / (size * samples)));
    EXPECT_NEAR(output["log det A"], sum([](double e) { return std::log(e); }), 1e-5 * size);
  }
}

}  // namespace
