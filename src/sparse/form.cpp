#include "sparse/form.hpp"

#include <cmath>

#include "sparse/mirror.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// By vertex: the diagonal of the Dirichlet rows, with one for an empty row, and zero for the others. A row with a
/// penalty counts if eliminating it would leave its neighbours as they are, which only a matrix with two sides shows.
Array<double> dirichlet_diagonal(const Matrix &matrix, const List<Entry> &border) {
  const Pattern &pattern = *matrix.pattern;
  const Array<double> diagonal = matrix.diagonal(pattern.halo());
  Array<double> result(pattern.vertices(), 0.0);
  for (Index row = 0; row < pattern.rows(); ++row) {
    const auto is_negligible = [&](Offset e) {
      if (pattern.columns[e] == row || matrix.values[e] == 0) return true;
      const double share = std::abs(matrix.values[e] / diagonal[row]);
      return matrix.sides.are_two() && share <= tuning::kPenalty &&
             share * std::abs(matrix.mirrors[e]) < tuning::kPenalty * std::abs(diagonal[pattern.columns[e]]);
    };
    Offset e = pattern.starts[row];
    while (e < pattern.starts[row + 1] && is_negligible(e)) ++e;
    if (e == pattern.starts[row + 1]) result[row] = diagonal[row] != 0 ? diagonal[row] : 1;
  }
  for (const Entry &entry : border) {
    if (entry.value != 0) result[entry.row] = 0;
  }
  copy_along(pattern.comm(), pattern.halo(), result);
  return result;
}

class FormBuilder {
 public:
  explicit FormBuilder(const System &system) : system_(system), pattern_(system.pattern()), comm_(pattern_.comm()) {
    form_.matrix = system.matrix();
    for (const Entry &entry : system.border()) {
      if (entry.value != 0) couplings_.push_back({entry.row, entry.vertex, {entry.value, 0}});
    }
  }

  Form run(const Pins &pins, const FormLimits &limits) {
    const Survey &survey = system_.survey();
    const bool must_be_definite = std::isinf(limits.asymmetry);
    if (survey.zero_diagonal >= 0 && must_be_definite) {
      throw Failure(Cause::not_definite, "the matrix is not positive definite: its diagonal is zero",
                    survey.zero_diagonal);
    }
    const bool wants_lu = limits.wants_lu || survey.zero_diagonal >= 0;
    for (const Index row : system_.empty_rows()) {
      own().values[pattern_.find(row, row)] = 1;
      form_.springs.push_back({row, row, 1});
    }
    if (wants_lu || survey.negative || survey.penalty_rows > 0 || !system_.is_symmetric()) {
      own().mirrors = mirror_values(own());
      own().sides = form_.sides = Sides(true);
      split_off_dirichlet_rows();
      if (!wants_lu) try_to_symmetrize(limits);
    }
    for (const Index row : pins.rows) pin(row);
    return finish();
  }

  Form finish() {
    if (!comm_.any(!couplings_.empty() || !weights_.empty() || !fixed_.empty())) return std::move(form_);
    if (!has_diagonal_) diagonal_ = dirichlet_diagonal(*system_.matrix(), system_.border());
    const auto alone =
        std::count_if(diagonal_.begin(), diagonal_.begin() + pattern_.rows(), [](double d) { return d != 0; });
    form_.dirichlet_rows = static_cast<Global>(comm_.sum(static_cast<double>(alone)));
    for (RowMap::Coupling &coupling : couplings_) {
      for (const Side side : Sides(true)) coupling.values[side] /= diagonal_[coupling.vertex];
    }
    form_.row_map.emplace(pattern_, std::move(weights_), std::move(couplings_), std::move(fixed_));
    return std::move(form_);
  }

 private:
  /// A copy that may be changed.
  Matrix &own() {
    if (!own_) form_.matrix = own_ = std::make_shared<Matrix>(*form_.matrix);
    return *own_;
  }

  /// Those that the pattern still couples to others: rows with a penalty, and rows that came to hold only a diagonal
  /// after the structure was found.
  void split_off_dirichlet_rows() {
    Matrix &matrix = own();
    diagonal_ = dirichlet_diagonal(matrix, system_.border());
    has_diagonal_ = true;
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (diagonal_[row] != 0 && pattern_.degree(row) > 1) fixed_.push_back({row, row, diagonal_[row]});
      for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
        const Index vertex = pattern_.columns[e];
        if (vertex == row || (diagonal_[vertex] == 0 && diagonal_[row] == 0)) continue;
        const BySide<double> values{std::exchange(matrix.values[e], 0), std::exchange(matrix.mirrors[e], 0)};
        if (diagonal_[vertex] != 0 && (values.lower != 0 || values.upper != 0))
          couplings_.push_back({row, vertex, values});
      }
    }
  }

  /// (W A + A^T W) / 2, computed so that mirrored entries are the same to the last bit.
  void try_to_symmetrize(const FormLimits &limits) {
    Matrix &matrix = own();
    const bool must = std::isinf(limits.asymmetry);
    const double range = !limits.tries_weights ? 0
                         : must                ? tuning::kWeightsBeforeSymmetricPart
                                               : tuning::kWeightsBeforeLu;
    auto [weights, asymmetry] = find_row_weights(matrix, range);
    if (!asymmetry.is_round_off() && asymmetry.mixed_signs >= 0) {
      if (!must) return;
      throw Failure(Cause::not_definite,
                    "the matrix is not positive definite, nor negative: coupled rows have diagonals of opposite sign",
                    asymmetry.mixed_signs);
    }
    if (!asymmetry.is_round_off() && asymmetry.size > limits.asymmetry) return;
    for (Index row = 0; row < pattern_.rows(); ++row) {
      for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
        const double ours = weights[row] * matrix.values[e];
        const double theirs = weights[pattern_.columns[e]] * matrix.mirrors[e];
        matrix.values[e] = ours / 2 + theirs / 2;
      }
    }
    matrix.mirrors = Array<double>();
    matrix.sides = form_.sides = Sides();
    form_.asymmetry = asymmetry;
    weights.resize(pattern_.rows());
    form_.negated = comm_.any(std::any_of(weights.begin(), weights.end(), [](double w) { return w < 0; }));
    form_.rescaled = comm_.any(std::any_of(weights.begin(), weights.end(), [](double w) { return std::abs(w) != 1; }));
    if (form_.negated || form_.rescaled) weights_ = std::move(weights);
  }

  /// Doubles the diagonal. One that is zero gets the size of its row.
  void pin(Index row) {
    Matrix &matrix = own();
    const Offset diagonal = pattern_.find(row, row);
    double raised = 2 * matrix.values[diagonal];
    for (Offset e = pattern_.starts[row]; matrix.values[diagonal] == 0 && e < pattern_.starts[row + 1]; ++e) {
      raised = std::max(raised, std::abs(matrix.values[e]));
    }
    form_.springs.push_back({row, row, (raised - matrix.values[diagonal]) / (weights_.empty() ? 1 : weights_[row])});
    matrix.values[diagonal] = raised;
    if (matrix.sides.are_two()) matrix.mirrors[diagonal] = raised;
  }

  const System &system_;
  const Pattern &pattern_;
  const Communicator &comm_;
  Form form_;
  std::shared_ptr<Matrix> own_;
  List<RowMap::Coupling> couplings_;
  List<Entry> fixed_;
  Array<double> weights_;   // by row, or empty
  Array<double> diagonal_;  // from dirichlet_diagonal()
  bool has_diagonal_ = false;
};

}  // namespace

Form make_form(const System &system, const Pins &pins, const FormLimits &limits) {
  return FormBuilder(system).run(pins, limits);
}

Form plain_form(const System &system) { return FormBuilder(system).finish(); }

}  // namespace phif
