// The kernels for small products, at sizes on both sides of every tile's edge.
#include "products.hpp"

namespace {

template <class T>
void expect_products(void (*Kernels::*kernel)(const Product<T> &)) {
  using Shape = typename Product<T>::Shape;
  for (const Kernels *kernels : all_kernels()) {
    const auto multiply = kernels->*kernel;
    if (multiply == nullptr) continue;
    SCOPED_TRACE(kernels->name);
    for (const Shape shape : {Shape::full, Shape::lower_c, Shape::lower_a, Shape::upper_b}) {
      for (Index m = 1; m <= 67; ++m) {
        for (const Index depth : {0, 1, 7}) {
          const Index n = shape == Shape::lower_c ? m - m / 9 : 1 + (m + depth) % 17;
          expect_product<T>(multiply, m, n, depth, m % 2 == 0, m % 3 == 0, shape);
        }
      }
      for (const bool subtract : {false, true}) expect_product<T>(multiply, 53, 11, 523, subtract, subtract, shape);
    }
    // Columns this long make the kernel copy B, and it has more of them than one copy holds.
    for (const Shape shape : {Shape::full, Shape::lower_c, Shape::lower_a, Shape::upper_b})
      expect_product<T>(multiply, 403, 395, 5, true, shape == Shape::lower_c, shape);
    expect_product<T>(multiply, 145, 259, 261, true, false, Shape::full);
    for (const Shape shape : {Shape::lower_a, Shape::upper_b})
      expect_product<T>(multiply, 141, 139, 141, false, false, shape);
  }
}

TEST(SmallProducts, InSingle) { expect_products(&Kernels::multiply_single); }
TEST(SmallProducts, InDouble) { expect_products(&Kernels::multiply_double); }

}  // namespace
