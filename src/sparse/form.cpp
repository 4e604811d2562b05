#include "sparse/form.hpp"

#include <cmath>

#include "sparse/mirror.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// By vertex: the diagonal of the rows that hold nothing else, with one for an empty row, and zero for the others.
Array<double> dirichlet_diagonal(const Matrix &matrix, const List<Entry> &border) {
  const Pattern &pattern = *matrix.pattern;
  Array<double> diagonal(pattern.vertices(), 0.0);
  for (Index row = 0; row < pattern.rows(); ++row) {
    Offset e = pattern.starts[row];
    while (e < pattern.starts[row + 1] && (pattern.columns[e] == row || matrix.values[e] == 0)) ++e;
    if (e == pattern.starts[row + 1]) diagonal[row] = matrix.at(row, row) != 0 ? matrix.at(row, row) : 1;
  }
  for (const Entry &entry : border) {
    if (entry.value != 0) diagonal[entry.row] = 0;
  }
  copy_along(pattern.comm(), pattern.halo(), diagonal);
  return diagonal;
}

class FormBuilder {
 public:
  explicit FormBuilder(const System &system)
      : system_(system), pattern_(system.pattern()), comm_(pattern_.comm()), couplings_(system.border()) {
    form_.matrix = system.matrix();
  }

  Form run(const Pins &pins, const FormLimits &limits) {
    const Survey &survey = system_.survey();
    const bool must_be_definite = std::isinf(limits.asymmetry);
    if (survey.zero_diagonal >= 0 && must_be_definite) {
      throw Failure(Cause::not_definite, "the matrix is not positive definite: its diagonal is zero",
                    survey.zero_diagonal);
    }
    const bool wants_lu = limits.wants_lu || survey.zero_diagonal >= 0;
    for (const Index row : system_.empty_rows()) own().values[pattern_.find(row, row)] = 1;
    if (wants_lu || survey.negative || !is_symmetric(*form_.matrix)) {
      split_off_dirichlet_columns();
      own().mirrors = mirror_values(own());
      own().sides = form_.sides = Sides(true);
      if (!wants_lu) try_to_symmetrize(limits);
    }
    for (const Index row : pins.rows) pin(row);
    return finish();
  }

  Form finish() {
    if (!comm_.any(!couplings_.empty() || !weights_.empty())) return std::move(form_);
    if (!has_diagonal_) diagonal_ = dirichlet_diagonal(*system_.matrix(), system_.border());
    const auto alone =
        std::count_if(diagonal_.begin(), diagonal_.begin() + pattern_.rows(), [](double d) { return d != 0; });
    form_.dirichlet_rows = static_cast<Global>(comm_.sum(static_cast<double>(alone)));
    for (Entry &coupling : couplings_) coupling.value /= diagonal_[coupling.vertex];
    form_.row_map.emplace(pattern_, std::move(weights_), std::move(couplings_));
    return std::move(form_);
  }

 private:
  /// A copy that may be changed.
  Matrix &own() {
    if (!own_) form_.matrix = own_ = std::make_shared<Matrix>(*form_.matrix);
    return *own_;
  }

  /// Of rows that came to hold only a diagonal after the structure was found.
  void split_off_dirichlet_columns() {
    diagonal_ = dirichlet_diagonal(*system_.matrix(), system_.border());
    has_diagonal_ = true;
    Array<double> &values = own().values;
    for (Index row = 0; row < pattern_.rows(); ++row) {
      for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
        const Index vertex = pattern_.columns[e];
        if (diagonal_[vertex] != 0 && vertex != row && values[e] != 0)
          couplings_.push_back({row, vertex, std::exchange(values[e], 0)});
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
    matrix.values[diagonal] = raised;
    if (matrix.sides.are_two()) matrix.mirrors[diagonal] = raised;
  }

  const System &system_;
  const Pattern &pattern_;
  const Communicator &comm_;
  Form form_;
  std::shared_ptr<Matrix> own_;
  List<Entry> couplings_;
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
