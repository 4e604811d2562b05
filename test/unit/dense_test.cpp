// Products and Cholesky factors, at sizes on both sides of every tile's edge.
#include "kernels/dense.hpp"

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

TEST(Dense, ANegativePivotIsNamed) {
  Sample<double> stack = make_stack(20, 0);
  stack(13, 13) = -1;
  EXPECT_EQ(Algebra(portable_kernels()).factor_stack<double>({stack.view(), {}}, Sides(), 20, {0, 1e-13}).failed, 13);
}

}  // namespace
