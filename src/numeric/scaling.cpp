#include "numeric/scaling.hpp"

#include <cmath>

#include "base/scale.hpp"
#include "sparse/row_ranges.hpp"

namespace phif {
namespace {

constexpr int kMostSweeps = 30;  // each halves the logarithm of the imbalance
constexpr double kBalanced = 2;

using Factors = BySide<Array<double>>;

/// One step of Ruiz's iteration: divides rows and columns by the square roots of their largest entries. Returns whether
/// they were balanced already, and then changes nothing.
bool balance(const Matrix &matrix, Factors &scales, Factors &largest) {
  const Pattern &pattern = *matrix.pattern;
  bool balanced = true;
  for (const Side side : matrix.sides) {
    const double *values = matrix.entries(side).data();
    const double *across = scales[other(side)].data();
    balanced &= all_row_ranges(pattern, [&](Index first, Index end) {
      bool all = true;
      for (Index row = first; row < end; ++row) {
        double most = 0;
        for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e)
          most = std::max(most, std::abs(values[e]) * across[pattern.columns[e]]);
        most = largest[side][row] = most > 0 ? most * scales[side][row] : 1;
        all = all && most <= kBalanced && most >= 1 / kBalanced;
      }
      return all;
    });
  }
  if (!pattern.comm().any(!balanced)) return true;
  for (const Side side : matrix.sides) {
    parallel_rows(pattern, [&](Index row) { scales[side][row] /= std::sqrt(largest[side][row]); });
    copy_along(pattern.comm(), pattern.halo(), scales[side]);
  }
  return false;
}

/// Starts from the scaling of a definite matrix, which a dominant diagonal leaves as it is. A weak row follows its
/// neighbours, so that they stay good pivots.
Factors balanced_scales(const Matrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  Factors scales;
  Factors largest;
  scales.lower.resize(pattern.vertices());
  parallel_rows(pattern, [&](Index row) {
    const double diagonal = std::abs(matrix.at(row, row));
    scales.lower[row] = pattern.is_weak(row) || !std::isnormal(diagonal) ? 0 : 1 / std::sqrt(diagonal);
  });
  copy_along(pattern.comm(), pattern.halo(), scales.lower);
  const Array<double> strong = scales.upper = scales.lower;
  for (const Side side : matrix.sides) {
    for (Index row = 0; row < pattern.rows(); ++row) {
      if (strong[row] > 0) continue;
      double most = std::sqrt(std::abs(matrix.at(row, row)));
      for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e)
        most = std::max(most, std::abs(matrix.entries(side)[e]) * strong[pattern.columns[e]]);
      scales[side][row] = std::isnormal(most) ? 1 / most : 1;
    }
    copy_along(pattern.comm(), pattern.halo(), scales[side]);
  }
  for (const Side side : matrix.sides) largest[side].resize(pattern.rows());
  for (int sweep = 0; sweep < kMostSweeps && !balance(matrix, scales, largest);) ++sweep;
  return scales;
}

}  // namespace

Scales equilibrate(const Matrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  Scales bits;
  for (const Side side : matrix.sides) bits[side].resize(pattern.vertices());
  if (matrix.sides.are_two()) {
    const Factors scales = balanced_scales(matrix);
    for (const Side side : matrix.sides)
      std::transform(scales[side].begin(), scales[side].end(), bits[side].begin(), to_scale_bits);
    return bits;
  }
  parallel_rows(pattern, [&](Index row) { bits.lower[row] = to_scale_bits(1 / std::sqrt(matrix.at(row, row))); });
  copy_along(pattern.comm(), pattern.halo(), bits.lower);
  return bits;
}

double scale_ratio(const Matrix &matrix, const Scales &scales) {
  const Pattern &pattern = *matrix.pattern;
  double ratio = 1;
  for (const Side side : matrix.sides) {
    std::array<double, 2> most{-HUGE_VAL, 0};
    for (Index row = 0; row < pattern.rows(); ++row) {
      const double scale = from_scale_bits(scales[side][row]);
      if (pattern.degree(row) > 1) most = {std::max(most[0], -scale), std::max(most[1], scale)};
    }
    pattern.comm().max(most.data(), count(most));
    ratio = std::max(ratio, most[1] / -most[0]);
  }
  return ratio;
}

}  // namespace phif
