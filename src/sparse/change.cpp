#include "sparse/change.hpp"

#include <cmath>
#include <limits>

namespace phif {
namespace {

constexpr double kRoundOff = 8 * std::numeric_limits<double>::epsilon();

/// A term that keeps this share of its size cannot hide more error than a safe factor may.
constexpr double kLoosened = 0.1;

/// The most that any term has grown, and the most that any has shrunk, each as a ratio less one.
struct Extremes {
  double growth = 0;
  double decay = 0;

  /// Both sizes count as larger by `support`, and the distance between them as smaller by `noise`.
  void add(double before, double now, double support, double noise = 0) {
    const double distance = std::abs(now - before) - noise;
    const double size = std::max({0.0, std::min(before, now), -std::max(before, now)}) + support + noise;
    const bool flips = (before < 0 && now > 0) || (before > 0 && now < 0);
    if ((flips || std::abs(now) > std::abs(before)) && distance > growth * size) growth = distance / size;
    if ((flips || std::abs(now) < std::abs(before)) && distance > decay * size) decay = distance / size;
  }
};

/// By how much the diagonal outweighs the rest of its row.
double margin(double diagonal, double size) { return 2 * std::abs(diagonal) - size; }

bool is_near(const System &old, const System &now, double tolerance) {
  const Pattern &pattern = old.pattern();
  const double *before = old.matrix()->values.data();
  const double *after = now.matrix()->values.data();
  const auto is_close = [&](double a, double b) { return std::abs(b - a) <= tolerance * std::abs(a); };
  for (Index row = 0; row < pattern.rows(); ++row) {
    // A new time step may move the row sums, and with them the smallest eigenvalues, far more than the entries.
    double sum = 0;
    double shift = 0;
    double size = 0;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      if (!is_close(before[e], after[e])) return false;
      sum += before[e];
      shift += after[e] - before[e];
      size += std::abs(before[e]);
    }
    if (std::abs(shift) > tolerance * std::abs(sum) + kRoundOff * size) return false;
  }
  return std::equal(old.border().begin(), old.border().end(), now.border().begin(),
                    [&](const Entry &a, const Entry &b) { return is_close(a.value, b.value); });
}

/// Collective. The factor by which one coupling has grown. A new time step usually scales all of them alike.
double common_factor(const Pattern &pattern, const double *before, const double *after) {
  double factor = -HUGE_VAL;
  for (Index row = 0; row < pattern.rows() && std::isinf(factor); ++row) {
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      if (pattern.columns[e] != row && before[e] != 0) factor = after[e] / before[e];
    }
  }
  factor = pattern.comm().max(factor);
  return std::isfinite(factor) && factor > kLoosened ? factor : 1;
}

}  // namespace

// A symmetric matrix with a dominant diagonal is a sum of terms |a_ij| (x_i +- x_j)^2 and margin_i x_i^2, so the ratios
// of those bound the spectrum of inv(old) new. A row's margin also supports its couplings, which may then be anything.
// Without symmetry, |inv(old) (new - old)| is at most the largest change of a row over its margin (Varah). Either
// argument needs every row to be dominant, also those that have not changed.
Change compare(const System &old, const System &now, double tolerance, const Array<float> &softness) {
  const auto same_place = [](const Entry &a, const Entry &b) { return !(a < b || b < a); };
  const bool is_aligned =
      std::equal(old.border().begin(), old.border().end(), now.border().begin(), now.border().end(), same_place);
  if (now.pattern().comm().any(&old.pattern() != &now.pattern() || !is_aligned)) return {false, true, HUGE_VAL};
  const Pattern &pattern = old.pattern();
  if (!pattern.comm().any(!is_near(old, now, tolerance))) return {};
  const double *before = old.matrix()->values.data();
  const double *after = now.matrix()->values.data();
  if (!old.survey().is_dominant() || !now.survey().is_dominant()) return {false, true, HUGE_VAL};
  const bool has_terms = old.is_symmetric();
  const double factor = common_factor(pattern, before, after);
  Extremes extremes;
  double varah = 0;
  bool has_loosened = false;
  bool couplings_differ = false;
  Index border = 0;
  for (Index row = 0; row < pattern.rows() && (has_terms || !has_loosened || varah < 1); ++row) {
    const Offset first = pattern.starts[row];
    const Offset end = pattern.starts[row + 1];
    Offset diagonal = first;
    while (pattern.columns[diagonal] != row) ++diagonal;
    Two sizes{std::abs(before[diagonal]), std::abs(after[diagonal])};
    double distance = std::abs(after[diagonal] - before[diagonal]);
    double strongest = 0;
    double misfit = 0;
    for (Offset e = first; e < end; ++e) {
      if (e == diagonal) continue;
      sizes += Two{std::abs(before[e]), std::abs(after[e])};
      distance += std::abs(after[e] - before[e]);
      strongest = std::max(strongest, std::abs(before[e]));
      misfit = std::max(misfit, std::abs(after[e] - factor * before[e]) - kRoundOff * std::abs(after[e]));
    }
    const bool is_scaled = misfit == 0;  // its couplings are, so the strongest stands for all
    couplings_differ = couplings_differ || !is_scaled;
    const double old_margin = margin(before[diagonal], sizes[0]);
    const double new_margin = margin(after[diagonal], sizes[1]);
    const double support = std::max(0.0, std::min(old_margin, new_margin));
    double outside = 0;  // the couplings to Dirichlet rows
    for (; border < count(old.border()) && old.border()[border].row == row; ++border) {
      extremes.add(old.border()[border].value, now.border()[border].value, support);
      distance += std::abs(now.border()[border].value - old.border()[border].value);
      outside += std::abs(old.border()[border].value);
    }
    if (outside > old_margin + 4 * kRoundOff * sizes[0]) extremes.growth = varah = HUGE_VAL;
    if (distance == 0) continue;
    if (distance > varah * old_margin) varah = old_margin > 0 ? distance / old_margin : HUGE_VAL;
    if (has_terms) extremes.add(old_margin, new_margin, 0, kRoundOff * sizes[1]);
    if (has_terms && is_scaled) extremes.add(strongest, factor * strongest, support / pattern.degree(row));
    for (Offset e = first; has_terms && !is_scaled && e < end; ++e)
      extremes.add(before[e], after[e], support / pattern.degree(row));
    const double held = softness.empty() ? 0 : std::min(sizes[0], sizes[1]) / softness[row];
    if (has_loosened || distance <= held / 4) continue;
    const auto gives_way = [&](double a, double b) {
      return (a > 0 ? b : -b) < kLoosened * std::abs(a) && std::abs(a) > held / 2;
    };
    has_loosened = old_margin > 0 && gives_way(old_margin, new_margin);
    for (Offset e = first; !is_scaled && e < end; ++e) has_loosened = has_loosened || gives_way(before[e], after[e]);
  }
  std::array<double, 5> most{extremes.growth, extremes.decay, varah, has_loosened ? 1.0 : 0.0,
                             couplings_differ ? 1.0 : 0.0};
  pattern.comm().max(most.data(), count(most));

  Change change{false, most[3] > 0, most[2] < 1 ? (1 + most[2]) / (1 - most[2]) : HUGE_VAL};
  const double ratio = (1 + most[0]) * (1 + most[1]);
  if (ratio < change.condition_bound && has_terms && (most[4] == 0 || now.is_symmetric()))
    change.condition_bound = ratio;
  return change;
}

}  // namespace phif
