#include "sparse/incomplete.hpp"

namespace phif {

Incomplete::Incomplete(const Pattern &pattern) : inverse_diagonal_(pattern.rows()) {
  const Index rows = pattern.rows();
  for (const Side side : Sides(true)) {
    Triangle &triangle = triangles_[side];
    triangle.starts.assign(rows + 1, 0);
    triangle.columns.resize(pattern.columns.size() / 2);
    Offset used = 0;
    for (Index row = 0; row < rows; ++row) {
      const Index *columns = pattern.columns.data() + pattern.starts[row];
      if (side == Side::lower) {
        for (Index k = 0; columns[k] < row; ++k) triangle.columns[used++] = columns[k];
      } else {
        for (Index k = pattern.degree(row) - 1; columns[k] > row; --k) {
          if (columns[k] < rows) triangle.columns[used++] = columns[k];
        }
      }
      triangle.starts[row + 1] = used;
    }
    triangle.columns.resize(used);
    triangle.values.resize(used);
  }
}

// d_i = a_ii - sum over j < i of a_ij a_ji / d_j.
void Incomplete::factor(const Matrix &matrix) {
  Triangle &lower = triangles_.lower;
  Triangle &upper = triangles_.upper;
  Array<Offset> images(upper.starts.begin() + 1, upper.starts.end());  // each row of U is met from its end
  for (Index row = 0; row < count(inverse_diagonal_); ++row) {
    const double *values = matrix.values.data() + matrix.pattern->starts[row];
    const Offset left = lower.starts[row + 1] - lower.starts[row];
    double pivot = values[left];
    for (Offset k = 0; k < left; ++k) pivot -= values[k] * upper.values[--images[lower.columns[lower.starts[row] + k]]];
    const double inverse = inverse_diagonal_[row] = 1 / pivot;
    for (Offset k = 0; k < left; ++k) lower.values[lower.starts[row] + k] = static_cast<float>(values[k] * inverse);
    values += left;
    for (Offset e = upper.starts[row + 1]; e-- > upper.starts[row];)
      upper.values[e] = static_cast<float>(*++values * inverse);
  }
}

void Incomplete::solve(const double *in, double *out, Side first) const {
  const Index rows = count(inverse_diagonal_);
  const auto gather = [&](const Triangle &triangle, Index row, double sum) {
    for (Offset e = triangle.starts[row]; e < triangle.starts[row + 1]; ++e)
      sum -= triangle.values[e] * out[triangle.columns[e]];
    out[row] = sum;
  };
  const auto scatter = [&](const Triangle &triangle, Index row) {
    for (Offset e = triangle.starts[row]; e < triangle.starts[row + 1]; ++e)
      out[triangle.columns[e]] -= triangle.values[e] * out[row];
  };
  if (first == Side::lower) {
    for (Index row = 0; row < rows; ++row) gather(triangles_.lower, row, in[row] * inverse_diagonal_[row]);
    for (Index row = rows; row-- > 0;) gather(triangles_.upper, row, out[row]);
    return;
  }
  if (in != out) std::copy_n(in, rows, out);
  for (Index row = 0; row < rows; ++row) scatter(triangles_.upper, row);
  for (Index row = rows; row-- > 0;) {
    scatter(triangles_.lower, row);
    out[row] *= inverse_diagonal_[row];
  }
}

Offset Incomplete::bytes() const {
  return 2 * bytes_of(triangles_.lower.starts, triangles_.lower.columns, triangles_.lower.values) +
         bytes_of(inverse_diagonal_);
}

}  // namespace phif
