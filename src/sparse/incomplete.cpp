#include "sparse/incomplete.hpp"

namespace phif {

// Both triangles are stored by ascending row and column. The upper one is swept from its end.
Incomplete::Incomplete(const Pattern &pattern) : inverse_diagonal_(pattern.rows()) {
  const Index rows = pattern.rows();
  for (const Side side : Sides(true)) {
    Triangle &triangle = triangles_[side];
    triangle.adjacent.assign(rows, 0);
    triangle.lengths.resize(rows);
    triangle.columns.resize(pattern.columns.size() / 2);
    Offset used = 0;
    for (Index row = 0; row < rows; ++row) {
      const Offset before = used;
      for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
        const Index column = pattern.columns[e];
        if (side == Side::lower ? column < row - 1 : column > row + 1 && column < rows)
          triangle.columns[used++] = column;
      }
      triangle.lengths[row] = static_cast<Index>(used - before);
    }
    triangle.columns.resize(used);
    triangle.values.resize(used);
  }
}

// d_i = a_ii - sum over j < i of a_ij a_ji / d_j. Where that breaks down, d_i = a_ii, as in symmetric Gauss-Seidel.
void Incomplete::factor(const Matrix &matrix) {
  constexpr double kLeastPivot = 0.1;
  const Pattern &pattern = *matrix.pattern;
  const Index rows = pattern.rows();
  Triangle &lower = triangles_.lower;
  Triangle &upper = triangles_.upper;
  Array<Offset> images(rows);  // by row of U: the entry that the next row of L will meet
  Offset next_lower = 0;
  Offset next_upper = 0;
  for (Index row = 0; row < rows; ++row) {
    const double *values = matrix.values.data() + pattern.starts[row];
    const Index *columns = pattern.columns.data() + pattern.starts[row];
    Index k = lower.lengths[row];
    const double left = columns[k] < row ? values[k++] : 0;
    const double diagonal = values[k++];
    double pivot = diagonal - (row > 0 ? left * upper.adjacent[row - 1] : 0);
    for (Index j = 0; j < lower.lengths[row]; ++j) pivot -= values[j] * upper.values[images[columns[j]]++];
    if (!(pivot / diagonal > kLeastPivot)) pivot = diagonal;
    const double inverse = inverse_diagonal_[row] = 1 / pivot;
    const auto scaled = [&](double value) { return static_cast<float>(value * inverse); };

    for (Index j = 0; j < lower.lengths[row]; ++j) lower.values[next_lower++] = scaled(values[j]);
    lower.adjacent[row] = scaled(left);
    if (k < pattern.degree(row) && columns[k] == row + 1 && row + 1 < rows) upper.adjacent[row] = scaled(values[k++]);
    images[row] = next_upper;
    for (Index j = 0; j < upper.lengths[row]; ++j) upper.values[next_upper++] = scaled(values[k + j]);
  }
}

template <Side Which>
void Incomplete::sweep(const double *in, double *out) const {
  constexpr Index kStep = Which == Side::lower ? 1 : -1;
  const Triangle &triangle = triangles_[Which];
  const Index rows = count(inverse_diagonal_);
  const Index *columns = triangle.columns.data();
  const float *values = triangle.values.data();
  Offset e = Which == Side::lower ? 0 : static_cast<Offset>(triangle.values.size()) - 1;
  double last = 0;
  for (Index k = 0, row = Which == Side::lower ? 0 : rows - 1; k < rows; ++k, row += kStep) {
    double sum = Which == Side::lower ? in[row] * inverse_diagonal_[row] : in[row];
    for (const Offset end = e + Offset{kStep} * triangle.lengths[row]; e != end; e += kStep)
      sum -= values[e] * out[columns[e]];
    out[row] = last = sum - triangle.adjacent[row] * last;
  }
}

template <Side Which>
void Incomplete::sweep_transposed(double *x) const {
  constexpr Index kStep = Which == Side::upper ? 1 : -1;
  const Triangle &triangle = triangles_[Which];
  const Index rows = count(inverse_diagonal_);
  Offset e = Which == Side::upper ? 0 : static_cast<Offset>(triangle.values.size()) - 1;
  double carried = 0;
  for (Index k = 0, row = Which == Side::upper ? 0 : rows - 1; k < rows; ++k, row += kStep) {
    const double known = x[row] - carried;
    for (Index j = 0; j < triangle.lengths[row]; ++j, e += kStep) x[triangle.columns[e]] -= triangle.values[e] * known;
    carried = triangle.adjacent[row] * known;
    x[row] = Which == Side::lower ? known * inverse_diagonal_[row] : known;
  }
}

void Incomplete::solve(const double *in, double *out, Side first) const {
  if (first == Side::lower) {
    sweep<Side::lower>(in, out);
    return sweep<Side::upper>(out, out);
  }
  if (in != out) std::copy_n(in, inverse_diagonal_.size(), out);
  sweep_transposed<Side::upper>(out);
  sweep_transposed<Side::lower>(out);
}

Offset Incomplete::entries() const {
  return static_cast<Offset>(2 * triangles_.lower.values.size() + 3 * inverse_diagonal_.size());
}

Offset Incomplete::bytes() const {
  const Triangle &lower = triangles_.lower;
  return 2 * bytes_of(lower.adjacent, lower.lengths, lower.columns, lower.values) + bytes_of(inverse_diagonal_);
}

}  // namespace phif
