// Integer types and the dense matrix view that every layer shares.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace phif {

using Index = std::int32_t;   // counts things on one rank
using Offset = std::int64_t;  // counts entries and bytes
using Global = std::int64_t;  // a row of the whole matrix

template <class Container>
Index count(const Container &items) {
  return static_cast<Index>(items.size());
}

template <class Integer>
constexpr Integer round_up(Integer value, Integer multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

/// Column-major, and does not own its entries.
template <class T>
struct MatrixView {
  T *data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Offset stride = 0;

  T &operator()(Index row, Index col) const { return data[row + col * stride]; }
  MatrixView block(Index row, Index col, Index n_rows, Index n_cols) const {
    return {data + row + col * stride, n_rows, n_cols, stride};
  }
  MatrixView row_range(Index first, Index n_rows) const { return block(first, 0, n_rows, cols); }
  MatrixView col_range(Index first, Index n_cols) const { return block(0, first, rows, n_cols); }
};

/// The forward sweep goes from the leaves to the root. The backward sweep is its transpose.
enum class Direction { forward, backward };

/// A is about L U. The lower side is L, and comes from the lower triangle of A. The upper side is U^T, and comes from
/// that of A^T by the same algebra.
enum class Side { lower, upper };

constexpr Side other(Side side) { return side == Side::lower ? Side::upper : Side::lower; }

/// The sides that are computed and stored, as a range: both for LU, and for Cholesky the lower, which serves as both.
class Sides {
 public:
  constexpr Sides() = default;
  constexpr explicit Sides(bool two) : count_(two ? 2 : 1) {}

  constexpr int count() const { return count_; }
  constexpr bool are_two() const { return count_ == 2; }
  /// The one that holds a side.
  constexpr Side stored(Side side) const { return are_two() ? side : Side::lower; }
  /// The one that holds the other side.
  constexpr Side opposite(Side side) const { return stored(other(side)); }

  const Side *begin() const { return kBoth.data(); }
  const Side *end() const { return kBoth.data() + count_; }

 private:
  static constexpr std::array<Side, 2> kBoth{Side::lower, Side::upper};
  int count_ = 1;
};

template <class T>
struct BySide {
  T lower{};
  T upper{};

  T &operator[](Side side) { return side == Side::lower ? lower : upper; }
  const T &operator[](Side side) const { return side == Side::lower ? lower : upper; }
};

}  // namespace phif
