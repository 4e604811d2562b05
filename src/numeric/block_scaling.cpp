#include "numeric/block_scaling.hpp"

namespace phif {

template <class T>
BlockScaling<T>::BlockScaling(Context &context, ActiveMatrix<T> &active)
    : context_(context), active_(active), front_(context, active), scalings_(active.size()) {
  if (context.comm().size() > 1) scale_shared_groups();
}

template <class T>
const typename BlockScaling<T>::Scaling &BlockScaling<T>::of(Index g) {
  if (!scalings_[g].matrices) scale(g, active_.diagonal(g));
  return scalings_[g];
}

template <class T>
void BlockScaling<T>::scale(Index g, const BySide<MatrixView<T>> &diagonal) {
  const Index n = active_.group(g).size();
  front_.factor(diagonal, active_.group(g).slots, {});
  LogProduct determinant;
  for (Index i = 0; i < n; ++i) determinant.multiply(std::abs(front_.inverse(Side::lower)(i, i)));
  Scaling &scaling = scalings_[g];
  scaling = {Dense<T>(context_.pool, n, n, context_.sides), !front_.is_permuted(), front_.pivots() == n,
             determinant.logarithm()};
  for (const Side side : context_.sides) {
    const MatrixView<T> from = front_.inverse(side);
    const MatrixView<T> to = scaling.matrices.view(side);
    if (scaling.triangular) copy(from, to);
    for (Index i = 0; i < n && !scaling.triangular; ++i) {
      copy(from.row_range(i, 1), to.row_range(front_.unknown(other(side), i), 1));
    }
  }
}

/// The diagonal block of a shared group is the sum of its sharers' parts.
template <class T>
void BlockScaling<T>::scale_shared_groups() {
  const Sides sides = context_.sides;
  std::vector<std::pair<Index, std::vector<int>>> shared;
  Mail outgoing;
  for (Index g = 0; g < active_.size(); ++g) {
    std::vector<int> sharers = context_.plan.tree.sharers(context_.level, active_.group(g).key);
    if (sharers.size() == 1 || active_.group(g).size() == 0) continue;
    active_.diagonal(g);
    for (const int peer : sharers) outgoing[peer].write_matrix(active_.group(g).diagonal.all_sides());
    shared.emplace_back(g, std::move(sharers));
  }
  Mail incoming = context_.comm().exchange(std::move(outgoing));
  for (const auto &[g, sharers] : shared) {
    const Index n = active_.group(g).size();
    const Dense<T> sum(context_.pool, n, n, sides);
    const Dense<T> part(context_.pool, n, n, sides);
    set_zero(sum.all_sides());
    for (const int peer : sharers) {
      incoming[peer].read_matrix(part.all_sides());
      add(part.all_sides(), sum.all_sides());
    }
    scale(g, {sum.view(Side::lower), sum.view(Side::upper)});
  }
}

template class BlockScaling<float>;
template class BlockScaling<double>;

}  // namespace phif
