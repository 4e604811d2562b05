// Eigenvectors, against their definition.
#include "matrices.hpp"

namespace {

/// W W^T for a W of this many columns, whose sizes fall by `decay` from one to the next.
std::vector<double> gram_matrix(Index n, Index stride, Index columns, double decay) {
  Sample<double> w(n, columns, n);
  std::vector<double> gram(Offset{stride} * stride, 0);
  for (Index k = 0; k < columns; ++k) {
    const double weight = std::pow(decay, 2 * k) / n;
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) gram[i + j * stride] += w(i, k) * w(j, k) * weight;
    }
  }
  return gram;
}

bool solve(const Kernels &kernels, Index n, std::vector<double> &matrix, std::vector<double> &values) {
  const Index stride = round_up(n, kTileSize);
  std::vector<double> work(Offset{stride} * (stride + 2), std::nan(""));
  values.resize(n);
  return kernels.eigenvectors({n, stride, matrix.data(), values.data(), work.data()});
}

void expect_eigenvectors(Index n, const std::vector<double> &matrix) {
  const Index stride = round_up(n, kTileSize);
  for (const Kernels *kernels : all_kernels()) {
    std::vector<double> q = matrix, values;
    ASSERT_TRUE(solve(*kernels, n, q, values));
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) {
        double inner = i == j ? -1 : 0, residual = -values[j] * q[i + j * stride];
        for (Index k = 0; k < n; ++k) {
          inner += q[k + i * stride] * q[k + j * stride];
          residual += matrix[i + k * stride] * q[k + j * stride];
        }
        ASSERT_LE(std::abs(inner) + std::abs(residual), 3e-14) << kernels->name << ", size " << n;
      }
    }
  }
}

TEST(Eigenvectors, OfFullGradedAndDeficientMatrices) {
  for (const Index n : {1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 43}) {
    const Index stride = round_up(n, kTileSize);
    expect_eigenvectors(n, gram_matrix(n, stride, n, 1));
    expect_eigenvectors(n, gram_matrix(n, stride, n, 0.1));
    expect_eigenvectors(n, gram_matrix(n, stride, 1 + n / 3, 1));
  }
}

TEST(Eigenvectors, OfRepeatedValuesInBlocks) {
  std::vector<double> matrix(16 * 16, 0);
  for (Index j = 0; j < 12; ++j) {
    for (Index i = j % 3; i < 12; i += 3) matrix[i + j * 16] = i == j ? 0 : 0.5;
  }
  expect_eigenvectors(14, matrix);
}

TEST(Eigenvectors, ExtremeMatricesAreLeftToLapack) {
  for (const double entry : {0.0, 1e-200, 1e200, std::nan("")}) {
    for (const Kernels *kernels : all_kernels()) {
      std::vector<double> matrix(8 * 8, entry), values;
      EXPECT_FALSE(solve(*kernels, 8, matrix, values));
    }
  }
}

}  // namespace
