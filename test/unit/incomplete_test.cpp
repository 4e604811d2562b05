// The incomplete factor, against elimination on a dense matrix.
#include "sparse/incomplete.hpp"

#include "matrices.hpp"

namespace {

/// A random symmetric pattern with a dominant diagonal. With `has_hub`, the first row is coupled to all others.
Matrix random_matrix(Index n, double density, bool has_hub) {
  auto pattern = std::make_shared<Pattern>(Layout(Communicator(MPI_COMM_SELF, 0), n));
  Sample<double> chance(n, n, 1), entries(n, n, 2);
  Array<double> values;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      const auto [low, high] = std::minmax(i, j);
      if (i != j && !(has_hub && low == 0) && std::abs(chance(low, high)) > density) continue;
      pattern->columns.push_back(j);
      values.push_back(i != j ? entries(i, j) : has_hub && i == 0 ? 10 : 3 + n * density);
    }
    pattern->starts.push_back(count(values));
  }
  return {pattern, values};
}

/// L U, where the elimination drops all that falls outside the pattern.
Sample<double> product_of_factors(const Matrix &matrix) {
  const Index n = matrix.pattern->rows();
  Sample<double> lu(n, n, 0), product(n, n, 0);
  for (Index k = 0; k < n * n; ++k) lu(k / n, k % n) = matrix.at(k / n, k % n);
  for (Index k = 0; k < n; ++k) {
    for (Index i = k + 1; i < n; ++i) {
      lu(i, k) /= lu(k, k);
      for (Index j = k + 1; j < n && lu(i, k) != 0; ++j) lu(i, j) -= matrix.at(i, j) != 0 ? lu(i, k) * lu(k, j) : 0;
    }
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      product(i, j) = i <= j ? lu(i, j) : 0;
      for (Index k = 0; k < i && k <= j; ++k) product(i, j) += lu(i, k) * lu(k, j);
    }
  }
  return product;
}

TEST(Incomplete, IsTheLuWithoutFill) {
  for (const auto &[n, density, has_hub] :
       {std::tuple{1, 0.0, false}, {20, 1.0, false}, {60, 0.2, false}, {130, 0.02, true}}) {
    const Matrix matrix = random_matrix(n, density, has_hub);
    Sample<double> product = product_of_factors(matrix);
    Incomplete factor(*matrix.pattern);
    factor.factor(matrix);
    const std::vector<double> x = random_vector(n);
    for (const Side side : Sides(true)) {
      std::vector<double> b(n);
      for (Index k = 0; k < n * n; ++k)
        b[k / n] += (side == Side::lower ? product(k / n, k % n) : product(k % n, k / n)) * x[k % n];
      factor.solve(b.data(), b.data(), side);
      for (Index i = 0; i < n; ++i) ASSERT_NEAR(b[i], x[i], 1e-6) << n << " rows";
    }
  }
}

}  // namespace
