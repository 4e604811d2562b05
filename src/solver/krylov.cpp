#include "solver/krylov.hpp"

#include <cmath>

#include "base/team.hpp"
#include "kernels/lapack.hpp"

namespace phif {
namespace {

constexpr double kRowsForAThread = 20000;

void add_multiple(double factor, const Array<double> &x, double *y, Index n) {
  parallel_ranges(n, kRowsForAThread, [factor, from = x.data(), y](Index first, Index end) {
    for (Index i = first; i < end; ++i) y[i] += factor * from[i];
  });
}

template <class Term>
double sum_of(Index n, Term term) {
  const std::vector<double> parts = map_ranges(n, kRowsForAThread, [&](Index first, Index end) {
    constexpr Index kSums = 4;  // so that the additions need not wait for each other
    std::array<double, kSums> sums{};
    Index i = first;
    for (; i + kSums <= end; i += kSums) {
      for (Index k = 0; k < kSums; ++k) sums[k] += term(i + k);
    }
    for (; i < end; ++i) sums[0] += term(i);
    return sums[0] + sums[1] + sums[2] + sums[3];
  });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

}  // namespace

double Gcr::dot(const Vector &x, const Vector &y) const {
  const auto plain = [&](Index i) { return x[i] * y[i]; };
  const auto weighted = [&](Index i) { return (weights_[i] * x[i]) * (weights_[i] * y[i]); };
  return pattern_.comm().sum(weights_.empty() ? sum_of(pattern_.rows(), plain) : sum_of(pattern_.rows(), weighted));
}

double Gcr::norm(const Vector &residual) const { return std::sqrt(dot(residual, residual)); }

bool Gcr::step(Vector direction, Vector image, Vector &residual, double *solution) {
  const Index n = pattern_.rows();
  for (Index k = 0; k < count(images_); ++k) {
    const double overlap = dot(images_[k], image) / squares_[k];
    add_multiple(-overlap, images_[k], image.data(), n);
    if (!direction.empty()) add_multiple(-overlap, directions_[k], direction.data(), n);
  }
  const double square = dot(image, image);
  if (!std::isnormal(square)) return false;
  const double length = dot(image, residual) / square;
  add_multiple(-length, image, residual.data(), n);
  if (solution != nullptr) add_multiple(length, direction, solution, n);
  directions_.push_back(std::move(direction));
  images_.push_back(std::move(image));
  squares_.push_back(square);
  return true;
}

// The images are orthogonal, so each eigenvalue of the Gram matrix is one over the square of a singular value.
std::array<double, 2> Gcr::stretches() {
  const Index n = count(directions_);
  std::vector<double> matrix(Offset{n} * n);
  gram_.resize(n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = count(gram_[i]); j <= i; ++j)
      gram_[i].push_back(dot(directions_[i], directions_[j]) / std::sqrt(squares_[i]) / std::sqrt(squares_[j]));
    if (!std::isnormal(gram_[i][i])) return {0, HUGE_VAL};
    for (Index j = 0; j <= i; ++j) matrix[i + Offset{n} * j] = gram_[i][j];
  }
  const std::vector<double> values = lapack::eigenvectors({matrix.data(), n, n, n});
  std::array<double, 2> extremes{values.back(), -values.front()};
  pattern_.comm().max(extremes.data(), count(extremes));  // LAPACK's last bits may differ between processors
  return {1 / std::sqrt(extremes[0]), 1 / std::sqrt(std::max(-extremes[1], 0.0))};
}

}  // namespace phif
