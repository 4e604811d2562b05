#include "solver/krylov.hpp"

#include "base/team.hpp"
#include "kernels/lapack.hpp"

namespace phif {
namespace {

constexpr double kRowsForAThread = 20000;
constexpr Index kRowsInCache = 512;

void add_multiple(double factor, const double *x, double *y, Index first, Index end) {
  for (Index i = first; i < end; ++i) y[i] += factor * x[i];
}

template <class Term>
double sum_of(Index first, Index end, Term term) {
  constexpr Index kSums = 8;  // so that the additions need not wait for each other
  std::array<double, kSums> sums{};
  for (; first + kSums <= end; first += kSums) {
    for (Index k = 0; k < kSums; ++k) sums[k] += term(first + k);
  }
  for (; first < end; ++first) sums[0] += term(first);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// The weighted product of x and y. Each run of rows is first handed to `prepare`, so that it is read only once.
template <class Prepare>
double product_of(const Pattern &pattern, const double *w, const double *x, const double *y, Prepare prepare) {
  const auto plain = [=](Offset i) { return x[i] * y[i]; };
  const auto weighted = [=](Offset i) { return (w[i] * x[i]) * (w[i] * y[i]); };
  const std::vector<double> parts = map_ranges(pattern.rows(), kRowsForAThread, [&](Index start, Index stop) {
    double sum = 0;
    for (Index first = start; first < stop; first += kRowsInCache) {
      const Index end = std::min(first + kRowsInCache, stop);
      prepare(first, end);
      sum += w == nullptr ? sum_of(first, end, plain) : sum_of(first, end, weighted);
    }
    return sum;
  });
  return pattern.comm().sum(std::accumulate(parts.begin(), parts.end(), 0.0));
}

}  // namespace

double Gcr::dot(const Vector &x, const Vector &y) const {
  return product_of(pattern_, weights_, x.data(), y.data(), [](Index /*first*/, Index /*end*/) {});
}

/// y -= factor x. Returns the product of the new y with z.
double Gcr::subtract_and_dot(double factor, const Vector &x, Vector &y, const Vector &z) const {
  return product_of(pattern_, weights_, y.data(), z.data(),
                    [&](Index first, Index end) { add_multiple(-factor, x.data(), y.data(), first, end); });
}

bool Gcr::step(Vector image, Vector &residual) {
  Step &last = steps_.emplace_back(Step{std::move(image), {}});
  double product = dot(last.image, steps_.front().image);
  for (Index k = 0; k + 1 < count(steps_); ++k) {
    last.overlaps.push_back(product / steps_[k].square);
    product = subtract_and_dot(last.overlaps[k], steps_[k].image, last.image, steps_[k + 1].image);
  }
  last.square = product;
  if (!std::isnormal(last.square)) return false;
  last.length = dot(last.image, residual) / last.square;
  residual_square_ = subtract_and_dot(last.length, last.image, residual, residual);
  return true;
}

void Gcr::advance(Vector direction, double *solution) {
  Step &last = steps_.back();
  last.direction = std::move(direction);
  parallel_ranges(pattern_.rows(), kRowsForAThread, [&](Index first, Index end) {
    for (Index k = 0; k < count(last.overlaps); ++k)
      add_multiple(-last.overlaps[k], steps_[k].direction.data(), last.direction.data(), first, end);
    add_multiple(last.length, last.direction.data(), solution, first, end);
  });
}

// Each residual is the last one plus multiples of the later images, and all those are orthogonal. So a direction is a
// short vector in their basis. If each has an image of norm one, an eigenvalue of their Gram matrix is one over the
// square of a singular value.
std::array<double, 2> Gcr::stretches() const {
  const Index n = count(steps_);
  std::vector<std::vector<double>> directions(n, std::vector<double>(n + 1));
  std::vector<double> entries(Offset{n} * n);
  const MatrixView<double> gram{entries.data(), n, n, n};
  for (Index i = 0; i < n; ++i) {
    std::vector<double> &direction = directions[i];
    for (Index k = i; k < n; ++k) direction[k] = steps_[k].length * std::sqrt(steps_[k].square);
    direction[n] = std::sqrt(residual_square_);
    for (Index j = 0; j < i; ++j)
      add_multiple(-steps_[i].overlaps[j], directions[j].data(), direction.data(), 0, n + 1);
    for (Index j = 0; j <= i; ++j) {
      gram(i, j) = std::inner_product(direction.begin(), direction.end(), directions[j].begin(), 0.0) /
                   std::sqrt(steps_[i].square) / std::sqrt(steps_[j].square);
    }
    if (!std::isnormal(gram(i, i))) return {0, HUGE_VAL};
  }
  const std::vector<double> values = lapack::eigenvectors(gram);
  std::array<double, 2> extremes{values.back(), -values.front()};
  pattern_.comm().max(extremes.data(), count(extremes));  // LAPACK's last bits may differ between processors
  return {1 / std::sqrt(extremes[0]), 1 / std::sqrt(std::max(-extremes[1], 0.0))};
}

}  // namespace phif
