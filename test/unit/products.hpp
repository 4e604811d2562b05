// A product against plain loops.
#pragma once

#include "matrices.hpp"

/// `multiply` takes a Product<T>.
template <class T, class Multiply>
void expect_product(Multiply multiply, Index m, Index n, Index depth, bool transpose, bool subtract,
                    typename Product<T>::Shape shape) {
  using Shape = typename Product<T>::Shape;
  Sample<T> a(m, depth, 1), b(transpose ? n : depth, transpose ? depth : n, 2), c(m, n, 3), before = c;
  const auto b_at = [&](Index k, Index j) -> T & { return transpose ? b(j, k) : b(k, j); };
  for (Index k = 0; k < depth; ++k) {
    for (Index i = 0; i < std::min(k, m) && shape == Shape::lower_a; ++i) a(i, k) = 0;
    for (Index j = 0; j < std::min(k, n) && shape == Shape::upper_b; ++j) b_at(k, j) = 0;
  }
  multiply(Product<T>{a.view(), b.view(), c.view(), transpose, subtract, shape});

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
      << m << " x " << n << " x " << depth << ", shape " << static_cast<int>(shape);
}
