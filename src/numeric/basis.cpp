#include "numeric/basis.hpp"

#include <cmath>

#include "base/team.hpp"
#include "kernels/lapack.hpp"
#include "numeric/tuning.hpp"

namespace phif {
namespace {

/// `squares` are the squared norms of the rows of Q^T W, about descending. Scaling has made the norm of W about one,
/// or less if the face is weakly coupled, so the thresholds are absolute.
void count_rows(const std::vector<double> &squares, const Settings &settings, Basis &basis) {
  const auto above = [&](double threshold) {
    const auto last =
        std::find_if(squares.rbegin(), squares.rend(), [&](double s) { return s > threshold * threshold; });
    return static_cast<Index>(squares.rend() - last);
  };
  basis.largest = std::sqrt(squares.front());
  basis.kept = above(settings.tolerance);
  basis.corrected = above(settings.accuracy()) - basis.kept;
}

Basis from_gram(const Algebra &algebra, MatrixView<double> gram, const Settings &settings) {
  const Index n = gram.rows;
  std::vector<double> squares = algebra.eigenvectors(gram);
  std::reverse(squares.begin(), squares.end());
  Basis basis{Square(n), 0, 0, 0, {}, Square()};
  for (Index j = 0; j < n; ++j) copy(gram.col_range(n - 1 - j, 1), basis.q.view().col_range(j, 1));
  count_rows(squares, settings, basis);
  return basis;
}

/// W = R^T V with orthonormal rows V, so pivoted QR of R^T reveals the range of W.
Basis from_triangle(MatrixView<double> r, const Settings &settings) {
  const Index n = r.rows;
  Basis basis{Square(n), 0, 0, 0, {}, Square()};
  const MatrixView<double> q = basis.q.view();
  copy_transposed(r, q);
  std::vector<Index> order;
  const std::vector<double> scalars = lapack::pivoted_qr(q, order);
  std::vector<double> squares(n, 0);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) squares[i] += q(i, j) * q(i, j);
  }
  lapack::form_q(q, scalars);
  count_rows(squares, settings, basis);
  return basis;
}

/// The interpolative decomposition W_r = T^T W_s. The paper applies [I -T; 0 I] and eliminates the redundant
/// unknowns. Up to a scaling of the skeleton, that is the Q of [I -T; T^T I] = Q R, with the coupling R_ss W_s.
Basis from_skeleton(MatrixView<double> r, const Settings &settings) {
  const Index n = r.rows;
  Basis basis{Square(n), 0, 0, 0, {}, Square(n)};
  lapack::pivoted_qr(r, basis.order);
  basis.largest = std::abs(r(0, 0));
  Index &k = basis.kept;
  while (k < n && std::abs(r(k, k)) > settings.tolerance * std::abs(r(0, 0))) ++k;
  if (k < n) lapack::solve_upper(r.block(0, 0, k, k), r.block(0, k, k, n - k));

  Square directions(n);
  const MatrixView<double> z = directions.view();
  set_identity(z);
  for (Index j = k; j < n; ++j) {
    for (Index i = 0; i < k; ++i) z(i, j) = -(z(j, i) = r(i, j));
  }
  const std::vector<double> scalars = lapack::qr(z);
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i <= j; ++i) basis.skeleton.view()(basis.order[j], i) = z(i, j);
  }
  lapack::form_q(z, scalars);
  for (Index i = 0; i < n; ++i) copy(z.row_range(i, 1), basis.q.view().row_range(basis.order[i], 1));
  return basis;
}

}  // namespace

Sketch::Sketch(const Settings &settings, Index n)
    : settings_(settings),
      n_(n),
      is_gram_(settings.compression == Compression::orthogonal && settings.accuracy() >= tuning::kGramResolution),
      summary_(n) {}

/// `stacked` has `rows` rows of W^T, and room for n more below them.
void Sketch::add_rows(List<double> &stacked, Index rows) {
  const MatrixView<double> all{stacked.data(), rows + n_, n_, rows + n_};
  copy(summary(), all.row_range(rows, n_));
  const MatrixView<double> used = all.row_range(0, std::exchange(empty_, false) ? std::max(rows, n_) : rows + n_);
  lapack::qr(used);
  for (Index j = 0; j < n_; ++j) std::copy_n(&used(0, j), j + 1, &summary()(0, j));
}

template <class T>
void Sketch::add_columns(Algebra &algebra, MatrixView<T> w) {
  if (is_gram_) {
    List<T> entries(static_cast<std::size_t>(n_) * n_);
    const MatrixView<T> gram{entries.data(), n_, n_, n_};
    algebra.set_abt(w, w, gram, Product<T>::Shape::lower_c);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = j; i < n_; ++i) summary()(i, j) += gram(i, j);
    }
    return;
  }
  List<double> stacked(static_cast<std::size_t>(w.cols + n_) * n_);
  copy_transposed(w, MatrixView<double>{stacked.data(), w.cols, n_, w.cols + n_});
  add_rows(stacked, w.cols);
  Team::count_flops(2.0 * w.cols * n_ * n_);
}

void Sketch::add_summary(MatrixView<double> other) {
  if (is_gram_) return add(other, summary());
  List<double> stacked(static_cast<std::size_t>(2 * n_) * n_);
  copy(other, MatrixView<double>{stacked.data(), n_, n_, Offset{2} * n_});
  add_rows(stacked, n_);
}

Basis Sketch::basis(Algebra &algebra) {
  Team::count_flops(4.0 * n_ * n_ * n_);
  if (settings_.compression == Compression::id) return from_skeleton(summary(), settings_);
  return is_gram_ ? from_gram(algebra, summary(), settings_) : from_triangle(summary(), settings_);
}

template void Sketch::add_columns(Algebra &, MatrixView<float>);
template void Sketch::add_columns(Algebra &, MatrixView<double>);

}  // namespace phif
