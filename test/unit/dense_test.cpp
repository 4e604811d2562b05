// Products and Cholesky factors, at sizes on both sides of every tile's edge.
#include "kernels/dense.hpp"

#include "matrices.hpp"

namespace {

template <class T>
void expect_product(const Kernels &kernels, Index m, Index n, Index depth, bool transpose, bool subtract,
                    typename Product<T>::Shape shape) {
  using Shape = typename Product<T>::Shape;
  Sample<T> a(m, depth, 1), b(transpose ? n : depth, transpose ? depth : n, 2), c(m, n, 3), before = c;
  const auto b_at = [&](Index k, Index j) -> T & { return transpose ? b(j, k) : b(k, j); };
  for (Index k = 0; k < depth; ++k) {
    for (Index i = 0; i < std::min(k, m) && shape == Shape::lower_a; ++i) a(i, k) = 0;
    for (Index j = 0; j < std::min(k, n) && shape == Shape::upper_b; ++j) b_at(k, j) = 0;
  }
  Algebra(kernels).multiply<T>({a.view(), b.view(), c.view(), transpose, subtract, shape});

  double worst = 0;
  for (Index j = 0; j < n; ++j) {
    for (Index i = shape == Shape::lower_c ? j : 0; i < m; ++i) {
      double sum = 0;
      for (Index k = 0; k < depth; ++k) sum += a(i, k) * b_at(k, j);
      worst = std::max(worst, std::abs(c(i, j) - (subtract ? before(i, j) - sum : sum)));
    }
    ASSERT_EQ(c(m, j), before(m, j));
  }
  ASSERT_LE(worst, 4 * (depth + 1) * std::numeric_limits<T>::epsilon())
      << kernels.name << ", " << m << " x " << n << " x " << depth << ", shape " << static_cast<int>(shape);
}

template <class T>
void expect_products() {
  using Shape = typename Product<T>::Shape;
  for (const Kernels *kernels : all_kernels()) {
    for (const Shape shape : {Shape::full, Shape::lower_c, Shape::lower_a, Shape::upper_b}) {
      for (Index m = 1; m <= 35; ++m) {
        for (const Index depth : {0, 1, 7, 163}) {
          const Index n = 1 + (m + depth) % 9;
          expect_product<T>(*kernels, m, shape == Shape::lower_c ? std::min(m, n) : n, depth, m % 2 == 0, m % 3 == 0,
                            shape);
        }
      }
      expect_product<T>(*kernels, 197, 193, 195, true, true, shape);
    }
  }
}

TEST(Dense, ProductsInSingle) { expect_products<float>(); }
TEST(Dense, ProductsInDouble) { expect_products<double>(); }

/// [A; B; I] with a diagonally dominant A.
Sample<double> make_stack(Index n, Index m) {
  Sample<double> stack(2 * n + m, n, 4);
  for (Index i = 0; i < n; ++i) stack(i, i) = n + 1;
  set_identity(stack.view().row_range(n + m, n));
  return stack;
}

TEST(Dense, FactoredStackTimesItsTopRestoresIt) {
  constexpr Index kCoupled = 11;
  for (const Kernels *kernels : all_kernels()) {
    for (const Index n : {1, 3, 4, 5, 9, 30, 67}) {
      Sample<double> before = make_stack(n, kCoupled), stack = before;
      ASSERT_EQ(Algebra(*kernels).factor_stack<double>({stack.view(), {}}, Sides(), n, {0, 1e-13}).failed, -1);
      for (Index j = 0; j < n; ++j) {
        for (Index i = j; i < 2 * n + kCoupled; ++i) {
          double sum = 0;
          for (Index k = 0; k <= j; ++k) sum += stack(i, k) * stack(j, k);
          ASSERT_NEAR(sum, before(i, j), 1e-12) << kernels->name << ", size " << n;
        }
      }
    }
  }
}

TEST(Dense, ANegativePivotIsNamed) {
  Sample<double> stack = make_stack(20, 0);
  stack(13, 13) = -1;
  EXPECT_EQ(Algebra(portable_kernels()).factor_stack<double>({stack.view(), {}}, Sides(), 20, {0, 1e-13}).failed, 13);
}

}  // namespace
