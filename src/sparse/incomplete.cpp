#include "sparse/incomplete.hpp"

namespace phif {

// Both triangles are stored by ascending row and column. The upper one is swept from its end.
Incomplete::Incomplete(const Pattern &pattern) : inverse_diagonal_(pattern.rows()) {
  const Index rows = pattern.rows();
  for (const Side side : Sides(true)) {
    Triangle &triangle = triangles_[side];
    triangle.adjacent.assign(rows, 0);
    triangle.lengths.resize(rows);
    triangle.columns.resize(pattern.columns.size() / 2 + 1);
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
    triangle.values.reserve(used + 1);  // so that a sweep never reads ahead of a null pointer
    triangle.values.resize(used);
  }
}

// Each row in turn is spread out, and loses multiples of the rows of U above it. What falls outside its pattern is
// never read. Where a pivot breaks down, it is the matrix's own diagonal entry, as in symmetric Gauss-Seidel.
void Incomplete::factor(const Matrix &matrix) {
  constexpr double kLeastPivot = 0.1;
  constexpr int kSearchCost = 16;  // in entries. Reading the whole row of a hub for each neighbour would be quadratic.
  const Pattern &pattern = *matrix.pattern;
  const Index rows = pattern.rows();
  Triangle &lower = triangles_.lower;
  Triangle &upper = triangles_.upper;
  Array<double> spread(pattern.vertices() + 1, 0.0);
  Array<Offset> starts(rows + 1);  // of the rows of U
  starts[0] = 0;
  Offset next_lower = 0;
  for (Index row = 0; row < rows; ++row) {
    const Index *columns = pattern.columns.data() + pattern.starts[row];
    for (Index k = 0; k < pattern.degree(row); ++k) spread[columns[k]] = matrix.values[pattern.starts[row] + k];
    const double diagonal = spread[row];
    Index k = 0;
    for (; columns[k] < row; ++k) {
      const Index above = columns[k];
      const double multiple = spread[above];
      spread[above + 1] -= multiple * upper.adjacent[above];
      const Index *const first = upper.columns.data() + starts[above];
      const Index *const end = upper.columns.data() + starts[above + 1];
      const auto subtract = [&](const Index *at) { spread[*at] -= multiple * upper.values[at - upper.columns.data()]; };
      const bool is_hub = end - first > Offset{kSearchCost} * pattern.degree(row);
      for (const Index *at = first; !is_hub && at != end; ++at) subtract(at);
      for (Index j = k + 1; is_hub && j < pattern.degree(row); ++j) {
        if (const Index *at = std::lower_bound(first, end, columns[j]); at != end && *at == columns[j]) subtract(at);
      }
    }
    const double inverse = inverse_diagonal_[row] = 1 / (spread[row] / diagonal > kLeastPivot ? spread[row] : diagonal);
    const auto scaled = [&](Index column) { return static_cast<float>(spread[column] * inverse); };

    for (Index j = 0; j < lower.lengths[row]; ++j) lower.values[next_lower++] = scaled(columns[j]);
    if (k > lower.lengths[row]) lower.adjacent[row] = scaled(row - 1);
    if (k + 1 < pattern.degree(row) && columns[k + 1] == row + 1 && row + 1 < rows)
      upper.adjacent[row] = scaled(row + 1);
    starts[row + 1] = starts[row] + upper.lengths[row];
    for (Offset e = starts[row]; e < starts[row + 1]; ++e) upper.values[e] = scaled(upper.columns[e]);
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
    read_ahead<kStep>(values + e, triangle.lengths[row]);
    read_ahead<kStep>(columns + e, triangle.lengths[row]);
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
