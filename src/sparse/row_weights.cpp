#include "sparse/row_weights.hpp"

#include <cmath>
#include <limits>

namespace phif {
namespace {

class WeightSearch {
 public:
  explicit WeightSearch(const Matrix &matrix)
      : matrix_(matrix), pattern_(*matrix.pattern), halo_(pattern_.halo()), diagonal_(matrix.diagonal(halo_)) {}

  RowWeights run(double range) {
    Array<double> signs(pattern_.vertices());
    for (Index v = 0; v < pattern_.vertices(); ++v) signs[v] = std::copysign(1.0, diagonal_[v]);
    Candidate plain = judge(std::move(signs));
    if (plain.result.remaining.is_round_off() || range == 0) return std::move(plain.result);

    Array<double> weights = along_spanning_forest();
    if (is_usable(weights, range)) {
      Candidate scaled = judge(std::move(weights));
      if (scaled.result.remaining.is_round_off() || scaled.squares < plain.squares / 4) plain = std::move(scaled);
    }
    return std::move(plain.result);
  }

 private:
  struct Candidate {
    RowWeights result;
    double squares;  // of all the asymmetries
  };

  const Communicator &comm() const { return pattern_.comm(); }

  template <class Visit>
  void for_entries(Visit visit) const {
    for (Index row = 0; row < pattern_.rows(); ++row) {
      for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) visit(row, pattern_.columns[e], e);
    }
  }

  Candidate judge(Array<double> weights) const {
    Array<double> roots(pattern_.vertices());
    for (Index v = 0; v < pattern_.vertices(); ++v) roots[v] = 1 / std::sqrt(weights[v] * diagonal_[v]);
    Asymmetry worst;
    double squares = 0;
    Global mixed_signs = -1;
    const Index *columns = pattern_.columns.data();
    const double *values = matrix_.values.data();
    const double *mirrors = matrix_.mirrors.data();
    for (Index i = 0; i < pattern_.rows(); ++i) {
      const auto size_of = [&](Offset e) {
        return std::abs(weights[i] * values[e] - weights[columns[e]] * mirrors[e]) * roots[i] * roots[columns[e]];
      };
      double sum = 0;
      for (Offset e = pattern_.starts[i]; e < pattern_.starts[i + 1]; ++e) sum += size_of(e) * size_of(e);
      squares += sum;
      if (sum <= worst.size * worst.size && !(sum > 0 && diagonal_[i] < 0)) continue;
      for (Offset e = pattern_.starts[i]; e < pattern_.starts[i + 1]; ++e) {
        if (diagonal_[i] < 0 && diagonal_[columns[e]] > 0 && size_of(e) > 0) mixed_signs = pattern_.global(i);
        if (size_of(e) > worst.size)
          worst = {size_of(e), pattern_.global(i), pattern_.global(columns[e]), values[e], mirrors[e]};
      }
    }
    const std::vector<Asymmetry> all = comm().gather(worst);
    worst = *std::max_element(all.begin(), all.end(), [](const auto &a, const auto &b) { return a.size < b.size; });
    worst.mixed_signs = static_cast<Global>(comm().max(static_cast<double>(mixed_signs)));
    return {{std::move(weights), worst}, comm().sum(squares)};
  }

  /// w_j / w_i from w_i a_ij = w_j a_ji, or zero if the pair cannot tell: it is one-sided, noise, or would turn
  /// a diagonal entry negative.
  double ratio(Index i, Index j, Offset e) const {
    const double strength = (matrix_.values[e] / diagonal_[i]) * (matrix_.mirrors[e] / diagonal_[j]);
    return strength > 1e-24 ? matrix_.values[e] / matrix_.mirrors[e] : 0;
  }

  Array<double> along_spanning_forest() const {
    const Index rows = pattern_.rows();
    Array<double> weights(pattern_.vertices());
    List<Index> root(rows, -1);
    List<Index> queue;
    for (Index start = 0; start < rows; ++start) {
      if (root[start] >= 0) continue;
      root[start] = start;
      weights[start] = std::copysign(1.0, diagonal_[start]);
      queue.assign(1, start);
      for (Index head = 0; head < count(queue); ++head) {
        const Index i = queue[head];
        for (Offset e = pattern_.starts[i]; e < pattern_.starts[i + 1] && pattern_.columns[e] < rows; ++e) {
          const Index j = pattern_.columns[e];
          if (root[j] >= 0 || ratio(i, j, e) == 0) continue;
          root[j] = start;
          weights[j] = weights[i] * ratio(i, j, e);
          queue.push_back(j);
        }
      }
    }
    if (comm().size() > 1) join_trees(root, weights);
    return weights;
  }

  /// Each local tree takes its scale from the neighbour that reaches the lowest root, until none changes.
  void join_trees(const List<Index> &root, Array<double> &weights) const {
    struct Label {
      Global root;
      double weight;
    };
    const Index rows = pattern_.rows();
    List<Label> trees(rows);  // by local root; the weight multiplies the whole tree
    for (Index row = 0; row < rows; ++row) trees[row] = {pattern_.global(row), 1};
    List<std::pair<Index, Offset>> links;
    for_entries([&](Index i, Index j, Offset e) {
      if (j >= rows && ratio(i, j, e) != 0) links.emplace_back(i, e);
    });

    List<Label> labels(pattern_.vertices());
    const auto label = [&](Index row) { return Label{trees[root[row]].root, trees[root[row]].weight * weights[row]}; };
    for (bool changed = true; comm().any(changed);) {
      for (const auto &route : halo_.sources()) {
        for (const Index row : route.second) labels[row] = label(row);
      }
      copy_along(comm(), halo_, labels);
      changed = false;
      for (const auto &[i, e] : links) {
        const Index j = pattern_.columns[e];
        if (labels[j].root >= trees[root[i]].root) continue;
        trees[root[i]] = {labels[j].root, labels[j].weight / ratio(i, j, e) / weights[i]};
        changed = true;
      }
    }
    for (Index row = 0; row < rows; ++row) weights[row] = label(row).weight;
    copy_along(comm(), halo_, weights);
  }

  /// A change of units shows as a steep step between neighbours. Strong advection does too, but its steps add up.
  bool is_usable(const Array<double> &weights, double most_range) const {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    double least = kInfinity;
    double most = 0;
    double steepest = 1;
    for_entries([&](Index i, Index j, Offset /*e*/) {
      const double scaled = weights[i] * diagonal_[i];
      if (!std::isnormal(scaled) || !std::isnormal(weights[i])) most = kInfinity;
      if (i == j) return;
      least = std::min(least, std::abs(weights[i]));
      most = std::max(most, std::abs(weights[i]));
      steepest = std::max(steepest, std::abs(weights[i] / weights[j]));
    });
    const double range = comm().max(most) / comm().min(least);
    steepest = comm().max(steepest);
    return std::isfinite(range) && (range < most_range || (steepest > 1e3 && range < most_range * steepest * steepest));
  }

  const Matrix &matrix_;
  const Pattern &pattern_;
  const Transfer &halo_;
  Array<double> diagonal_;
};

}  // namespace

RowWeights find_row_weights(const Matrix &matrix, double range) { return WeightSearch(matrix).run(range); }

}  // namespace phif
