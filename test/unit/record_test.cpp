// A packed record against the matrix that it was packed from.
#include <algorithm>
#include <numeric>

#include "kernels/environment.hpp"
#include "matrices.hpp"
#include "stored.hpp"

namespace {

/// A random matrix of T, on shuffled slots.
template <class T>
class Example {
 public:
  Example(Record::Kind kind, Index rows, Index cols, bool transposed)
      : record_{nullptr, rows, cols, kind, Precision::full},
        transposed_(transposed),
        matrix_(transposed ? cols : rows, transposed ? rows : cols, rows),
        sources_(rows + cols) {
    for (Index j = 0; j < cols && kind == Record::Kind::lower; ++j) {
      for (Index i = 0; i < j; ++i) at(i, j) = 0;
    }
    std::mt19937 generator(cols);
    std::iota(sources_.begin(), sources_.end(), 0);
    std::shuffle(sources_.begin(), sources_.end(), generator);
    targets_.assign(sources_.begin() + cols, sources_.end());
    sources_.resize(cols);
    if (kind != Record::Kind::update) targets_ = sources_;
    std::shuffle(targets_.begin(), targets_.end(), generator);
  }

  void expect_sweeps(const Kernels &kernels, Precision precision, Index step) {
    pack(kernels, precision);
    const Index slots = record_.rows + record_.cols;
    for (const Direction direction : {Direction::forward, Direction::backward}) {
      std::vector<double> x = random_vector(slots * step);
      const std::vector<double> expected = by_plain_loops(direction, x, step);
      std::vector<double> scratch(record_.rows + kBlockRows + record_.cols * step, std::nan(""));
      kernels.sweep_record(record_, direction, {nullptr, nullptr, nullptr, x.data(), step, scratch.data()});
      for (Index i = 0; i < count(x); ++i) {
        ASSERT_NEAR(x[i], expected[i], rounding(precision) * std::sqrt(slots))
            << kernels.name << ", " << record_.rows << " x " << record_.cols << ", kind "
            << static_cast<int>(record_.kind) << ", precision " << static_cast<int>(precision) << ", " << step
            << " vectors";
      }
    }
  }

 private:
  T &at(Index i, Index j) { return transposed_ ? matrix_(j, i) : matrix_(i, j); }

  void pack(const Kernels &kernels, Precision precision) {
    record_.precision = precision;
    std::vector<T> scratch(kRecordPanelWidth * (record_.rows + kBlockRows), std::nan(""));
    RecordSource<T> source{&at(0, 0), 1, matrix_.view().stride, sources_.data(), targets_.data(), scratch.data()};
    if (transposed_) std::swap(source.row_step, source.column_step);
    with_stored_type(precision, [&](auto stored) {
      const RecordLayout<void, decltype(stored)> layout(record_);
      record_.data = stored_.pack(layout.bytes(), layout.spare_bytes(),
                                  [&](std::byte *to) { kernels.pack_record(record_, source, to); });
    });
  }

  std::vector<double> by_plain_loops(Direction direction, const std::vector<double> &x, Index step) {
    const bool forward = direction == Direction::forward;
    const std::vector<Index> &from = forward ? sources_ : targets_, &to = forward ? targets_ : sources_;
    std::vector<double> y = x;
    for (Index i = 0; i < count(to); ++i) {
      for (Index v = 0; v < step; ++v) {
        double sum = 0;
        for (Index k = 0; k < count(from); ++k) sum += (forward ? at(i, k) : at(k, i)) * x[from[k] * step + v];
        y[to[i] * step + v] = record_.kind == Record::Kind::update ? x[to[i] * step + v] - sum : sum;
      }
    }
    return y;
  }

  Record record_;
  bool transposed_;
  Sample<T> matrix_;
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  Stored stored_;
};

template <class T>
void expect_records(Index step, Index largest) {
  for (Index n = 1; n <= largest; ++n) {
    std::vector<Example<T>> examples{{Record::Kind::lower, n, n, n % 3 == 0}, {Record::Kind::square, n, n, n % 3 == 1}};
    for (const Index cols : {1, 1 + n * 3 % 8, 8, 9 + n % 9})
      examples.emplace_back(Record::Kind::update, n, cols, n % 3 == 2);
    for (const Kernels *kernels : all_kernels()) {
      for (const Precision precision : {Precision::full, Precision::single, Precision::half}) {
        for (Example<T> &example : examples) example.expect_sweeps(*kernels, precision, step);
      }
    }
  }
}

TEST(Records, ActAsTheirMatrices) { expect_records<double>(1, 26); }
TEST(Records, ArePackedFromSingleToo) { expect_records<float>(1, 18); }

TEST(Records, ActOnManyVectors) {
  expect_records<double>(kVectorsAtOnce, 17);
  expect_records<double>(2 * kVectorsAtOnce, 17);
}

/// A vector that reaches past a panel reads slot numbers, which are denormal as doubles.
TEST(Records, DenormalsAreFlushedOnlyWhileArithmeticIsQuiet) {
  const volatile double least = std::numeric_limits<double>::min();
  volatile double half = 1;
  {
    const QuietArithmetic quiet;
    half = least / 2;
  }
#if defined(__SSE2__) || defined(__aarch64__)
  EXPECT_EQ(half, 0);
#endif
  EXPECT_GT(least / 2, 0);
}

}  // namespace
