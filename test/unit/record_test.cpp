// A packed record against the matrix that it was packed from.
#include <algorithm>
#include <numeric>

#include "factor/packing.hpp"
#include "matrices.hpp"

namespace {

struct Shape {
  Record::Kind kind;
  Index rows;
  Index cols;
};

/// The slots after the record, by plain loops.
std::vector<double> expected_slots(Sample<double> &matrix, Shape shape, const RecordHeader &header, Direction direction,
                                   const std::vector<double> &x) {
  const bool forward = direction == Direction::forward;
  const Index *from = forward ? header.sources : header.targets, *to = forward ? header.targets : header.sources;
  std::vector<double> y = x;
  for (Index i = 0; i < (forward ? shape.rows : shape.cols); ++i) {
    double sum = 0;
    for (Index k = 0; k < (forward ? shape.cols : shape.rows); ++k)
      sum += (forward ? matrix(i, k) : matrix(k, i)) * x[from[k]];
    y[to[i]] = shape.kind == Record::Kind::update ? x[to[i]] - sum : sum;
  }
  return y;
}

void expect_record(const Kernels &kernels, Shape shape, Precision precision) {
  Sample<double> matrix(shape.rows, shape.cols, shape.rows);
  for (Index j = 0; j < shape.cols && shape.kind == Record::Kind::lower; ++j) std::fill_n(&matrix(0, j), j, 0.0);
  std::vector<Index> slots(shape.rows + shape.cols);
  std::iota(slots.begin(), slots.end(), 0);
  std::shuffle(slots.begin(), slots.end(), std::mt19937(shape.cols));
  const RecordHeader header{shape.kind, precision, slots.data(),
                            slots.data() + (shape.kind == Record::Kind::update ? shape.cols : 0)};
  Shelf shelf(kernels);
  append_record(shelf.factor, shelf.pool, Side::lower, header, matrix.view(), false);

  for (const Direction direction : {Direction::forward, Direction::backward}) {
    std::vector<double> x = random_vector(count(slots));
    const std::vector<double> expected = expected_slots(matrix, shape, header, direction, x);
    std::vector<double> scratch(shape.rows + shape.cols + kLanes, std::nan(""));
    kernels.sweep_record(shelf.factor.records.lower[0], direction,
                         {nullptr, nullptr, nullptr, x.data(), scratch.data()});
    for (Index i = 0; i < count(x); ++i) {
      ASSERT_NEAR(x[i], expected[i], rounding(precision) * std::sqrt(count(x)))
          << kernels.name << ", " << shape.rows << " x " << shape.cols << ", kind " << static_cast<int>(shape.kind)
          << ", precision " << static_cast<int>(precision);
    }
  }
}

TEST(Records, ActAsTheirMatrices) {
  for (const Kernels *kernels : all_kernels()) {
    for (const Precision precision : {Precision::full, Precision::single, Precision::half}) {
      for (Index n = 1; n <= 35; ++n) {
        expect_record(*kernels, {Record::Kind::lower, n, n}, precision);
        expect_record(*kernels, {Record::Kind::square, n, n}, precision);
        for (Index cols = 1; cols <= 9; ++cols) expect_record(*kernels, {Record::Kind::update, n, cols}, precision);
      }
    }
  }
}

}  // namespace
