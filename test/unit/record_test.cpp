// A packed record against the matrix that it was packed from.
#include <algorithm>
#include <numeric>

#include "base/failure.hpp"
#include "kernels/environment.hpp"
#include "kernels/record_packer.hpp"
#include "matrices.hpp"
#include "stored.hpp"

namespace {

/// A random matrix of T, on shuffled slots.
template <class T>
class Example {
 public:
  Example(Record::Kind kind, Index rows, Index cols, bool transposed)
      : record_{nullptr, 0, rows, cols, 0, kind, {}},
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

  T &at(Index i, Index j) { return transposed_ ? matrix_(j, i) : matrix_(i, j); }

  Index source(Index j) const { return sources_[j]; }

  const Record &pack(Storage storage, double resolution = 0) {
    const RecordHeader header{record_.kind, storage, sources_.data(), targets_.data(), resolution};
    packed_ = pack_record(header, matrix_.view(), transposed_, [&](Offset bytes, Offset spare) {
                return stored_.room(bytes + spare);
              }).record;
    stored_.expect_no_overrun();
    return packed_;
  }

  /// Of the record as it was last packed. `error` is that of an entry.
  void expect_sweeps(const Kernels &kernels, double error, Index step) {
    const Index slots = record_.rows + record_.cols;
    for (const Direction direction : {Direction::forward, Direction::backward}) {
      std::vector<double> x = random_vector(slots * step);
      const std::vector<double> expected = by_plain_loops(direction, x, step);
      std::vector<double> scratch(packed_.scratch(step), std::nan(""));
      kernels.sweep_record(packed_, direction, {nullptr, nullptr, nullptr, x.data(), step, scratch.data()});
      for (Index i = 0; i < count(x); ++i) {
        ASSERT_NEAR(x[i], expected[i], error * std::sqrt(slots))
            << kernels.name << ", " << record_.rows << " x " << record_.cols << ", kind "
            << static_cast<int>(record_.kind) << ", precision " << static_cast<int>(packed_.storage.precision) << ", "
            << step << " vectors";
      }
    }
  }

 private:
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
  Record packed_{};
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
    for (Example<T> &example : examples) {
      for (const Storage storage : kStorages) {
        example.pack(storage);
        for (const Kernels *kernels : all_kernels()) example.expect_sweeps(*kernels, rounding(storage.precision), step);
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

/// Each row has its largest entries in some column, and they fall off from there. Every fifth row is negligible.
TEST(Records, SpendBytesOnlyWhereTheResolutionNeedsThem) {
  constexpr double kResolution = 1e-5;
  for (const auto &[rows, cols] : {std::pair{203, 61}, {90, 18}, {37, 3}}) {
    Example<float> example(Record::Kind::update, rows, cols, cols % 2 == 0);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < cols; ++j)
        example.at(i, j) *= i % 5 == 1 ? 1e-7F : std::exp(-std::abs(j - i * 7 % 61) / 2.F);
    }
    const Offset whole = example.pack({Precision::half}).bytes;
    const Record &spared = example.pack({Precision::half}, kResolution);
    EXPECT_LT(spared.bytes, 0.7 * whole);
    EXPECT_LT(spared.rows, rows);
    for (const Kernels *kernels : all_kernels()) {
      for (const Index step : {1, kVectorsAtOnce}) example.expect_sweeps(*kernels, kResolution, step);
    }
  }
}

TEST(Records, LargeTilesAreInFloatForAFineResolution) {
  Example<float> example(Record::Kind::update, 75, 43, false);
  for (Index k = 0; k < 75 * 43; ++k) example.at(k % 75, k / 75) *= std::exp(-(k % 75) / 4.F);
  const Offset in_float = example.pack({Precision::single}).bytes;
  for (const bool is_masked : {false, true}) {
    EXPECT_LT(example.pack({Precision::half, is_masked}, 3e-8).bytes, 0.7 * in_float);
    for (const Kernels *kernels : all_kernels()) {
      for (const Index step : {1, kVectorsAtOnce}) example.expect_sweeps(*kernels, 1e-7, step);
    }
  }
}

TEST(Records, ShortIntegersHoldZerosAndRefuseNan) {
  Example<double> example(Record::Kind::update, 11, 9, false);
  for (Index k = 0; k < 11 * 9; ++k) example.at(k % 11, k / 11) = 0;
  example.pack({Precision::half}, 1e-5);
  for (const Kernels *kernels : all_kernels()) example.expect_sweeps(*kernels, 0, 1);
  example.at(10, 8) = std::nan("");
  EXPECT_THROW(example.pack({Precision::half}), Failure);
}

/// As beside a penalty row, one source is huge and its column is tiny.
TEST(Records, MaskedDigitsKeepTheirZeros) {
  Example<double> example(Record::Kind::update, 13, 6, false);
  for (Index i = 0; i < 13; ++i) example.at(i, 3) *= 1e-30;
  const Record &record = example.pack({Precision::half, true});
  for (const Kernels *kernels : all_kernels()) {
    std::vector<double> x(13 + 6), scratch(record.scratch(1));
    x[example.source(3)] = 1e15;
    const std::vector<double> before = x;
    kernels->sweep_record(record, Direction::forward, {nullptr, nullptr, nullptr, x.data(), 1, scratch.data()});
    EXPECT_EQ(x, before);
  }
}

/// Whatever lies before a digit, it is read to within half its last place.
template <class Number>
void expect_digits() {
  constexpr std::int64_t kPlace = std::int64_t{1} << (32 - 8 * sizeof(Number));
  std::vector<double> wanted = random_vector(1000);
  for (Index k = 0; k < count(wanted); ++k)
    wanted[k] = std::trunc(kLargestWord * (k < 6 ? 1 - k % 3 : std::pow(wanted[k], 9)));
  std::vector<std::byte> memory(kWordBytes + wanted.size() * sizeof(Number), std::byte{0xff});
  DigitWriter<void, Number> writer(&memory[kWordBytes]);
  for (const double value : wanted) {
    const std::int32_t shortfall = writer.put(static_cast<std::int32_t>(value));
    std::uint32_t word = 0;
    for (int k = 1; k <= kWordBytes; ++k) word = word << 8 | std::to_integer<std::uint32_t>(writer.end()[-k]);
    EXPECT_EQ(value - static_cast<std::int32_t>(word), shortfall);
    EXPECT_LE(std::abs(shortfall), kPlace / 2);
  }
}

TEST(Records, DigitsAreRoundedToNearest) {
  expect_digits<Digit<1, false>>();
  expect_digits<Digit<2, false>>();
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
