// Products and Cholesky factors, at sizes on both sides of every tile's edge.
#include "kernels/dense.hpp"

#include "kernels/pivoting.hpp"

#include "products.hpp"

namespace {

/// The portable version leaves all products to BLAS.
template <class T>
void expect_products() {
  using Shape = typename Product<T>::Shape;
  Algebra algebra(portable_kernels());
  const auto multiply = [&](const Product<T> &product) { algebra.multiply(product); };
  for (const Shape shape : {Shape::full, Shape::lower_c, Shape::lower_a, Shape::upper_b}) {
    for (Index m = 1; m <= 12; ++m) {
      for (const Index depth : {0, 1, 7})
        expect_product<T>(multiply, m, m - m / 5, depth, m % 2 == 0, m % 3 == 0, shape);
    }
    expect_product<T>(multiply, 197, 193, 195, true, true, shape);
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

// Column 5 repeats column 2, and B dwarfs column 9.
TEST(Dense, PivotingPutsOffWhatHasNoStablePivot) {
  constexpr Index kSize = 70, kCoupled = 11;
  Sample<double> front(kSize + kCoupled, kSize, 7);
  for (Index i = 0; i < kSize; ++i) front(i, i) = 0;
  for (Index i = 0; i < kSize; ++i) front(i * 13 % kSize, i) = kSize;
  for (Index i = 0; i < kSize + kCoupled; ++i) front(i, 5) = front(i, 2);
  front(kSize + 3, 9) = 1e6;
  Sample<double> work = front;
  Algebra algebra(portable_kernels());
  const PivotRule rule{0, 1e-10, 100};
  const PivotOrder order = choose_pivots(algebra, work.view(), rule);
  ASSERT_EQ(order.pivots, kSize - 2);
  EXPECT_EQ(std::minmax(order.unknowns.upper[kSize - 1], order.unknowns.upper[kSize - 2]), std::minmax(5, 9));

  // In that order LU needs no pivoting, and its two sides multiply to the matrix.
  const auto a = [&](Index i, Index j) { return front(order.unknowns.lower[i], order.unknowns.upper[j]); };
  Sample<double> lower = make_stack(kSize, 0), upper = lower;
  for (Index j = 0; j < kSize; ++j) {
    for (Index i = 0; i < kSize; ++i) lower(i, j) = upper(j, i) = a(i, j);
  }
  ASSERT_EQ(algebra.factor_stack<double>({lower.view(), upper.view()}, Sides(true), order.pivots, rule).failed, -1);
  for (Index j = 0; j < order.pivots; ++j) {
    for (Index i = 0; i < order.pivots; ++i) {
      double sum = 0;
      for (Index k = 0; k <= std::min(i, j); ++k) sum += lower(i, k) * upper(j, k);
      ASSERT_NEAR(sum, a(i, j), 1e-11);
    }
  }
}

TEST(Dense, ANegativePivotIsNamed) {
  Sample<double> stack = make_stack(20, 0);
  stack(13, 13) = -1;
  EXPECT_EQ(Algebra(portable_kernels()).factor_stack<double>({stack.view(), {}}, Sides(), 20, {0, 1e-13}).failed, 13);
}

}  // namespace
