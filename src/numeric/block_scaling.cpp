#include "numeric/block_scaling.hpp"

#include "numeric/front.hpp"
#include "numeric/tasks.hpp"

namespace phif {
namespace {

template <class T>
BlockScaling<T> scaling_of(const Context &context, const Front<T> &front, Index n) {
  LogProduct determinant;
  for (Index i = 0; i < n; ++i) determinant.multiply(std::abs(front.inverse(Side::lower)(i, i)));
  BlockScaling<T> scaling{Dense<T>(context.pool, n, n, context.sides), !front.is_permuted(), front.pivots() == n,
                          determinant.logarithm()};
  for (const Side side : context.sides) {
    const MatrixView<T> from = front.inverse(side);
    const MatrixView<T> to = scaling.matrices.view(side);
    if (scaling.triangular) copy(from, to);
    for (Index i = 0; i < n && !scaling.triangular; ++i) {
      copy(from.row_range(i, 1), to.row_range(front.unknown(other(side), i), 1));
    }
  }
  return scaling;
}

/// Collective. By group: the diagonal blocks of the shared ones, which are the sums of their sharers' parts.
template <class T>
List<Dense<T>> sum_shared_diagonals(Context &context, ActiveMatrix<T> &active) {
  List<Dense<T>> sums(active.size());
  if (context.comm().size() == 1) return sums;
  std::vector<std::pair<Index, std::vector<int>>> shared;
  Mail outgoing;
  for (Index g = 0; g < active.size(); ++g) {
    std::vector<int> sharers = context.plan.tree.sharers(context.level, active.group(g).key);
    if (sharers.size() == 1 || active.group(g).size() == 0) continue;
    active.diagonal(g);
    for (const int peer : sharers) outgoing[peer].write_matrix(active.group(g).diagonal.all_sides());
    shared.emplace_back(g, std::move(sharers));
  }
  Mail incoming = context.comm().exchange(std::move(outgoing));
  Scratch<T> room(context.pool);
  for (const auto &[g, sharers] : shared) {
    const Index n = active.group(g).size();
    sums[g] = Dense<T>(context.pool, n, n, context.sides);
    const MatrixView<T> part = room.matrix(n, n * context.sides.count());
    set_zero(sums[g].all_sides());
    for (const int peer : sharers) {
      incoming[peer].read_matrix(part);
      add(part, sums[g].all_sides());
    }
  }
  return sums;
}

}  // namespace

template <class T>
List<BlockScaling<T>> scale_blocks(Context &context, ActiveMatrix<T> &active, const List<char> &is_wanted) {
  List<Dense<T>> sums = sum_shared_diagonals(context, active);
  List<Index> groups;
  for (Index g = 0; g < active.size(); ++g) {
    if (is_wanted[g] != 0 || sums[g]) groups.push_back(g);
  }
  List<BlockScaling<T>> scalings(active.size());
  const Tasks tasks(count(groups), [&](Index k) { return group_cost(active.group(groups[k]).size()) / 4; });
  const auto make = [&](Context &own) { return Front<T>(own, active); };
  tasks.run(context, make, [&](Front<T> &front, Index k) {
    const Index g = groups[k];
    const Dense<T> sum = std::move(sums[g]);
    const BySide<MatrixView<T>> diagonal =
        sum ? BySide<MatrixView<T>>{sum.view(Side::lower), sum.view(Side::upper)} : active.diagonal(g);
    front.factor(diagonal, active.group(g).slots, {});
    scalings[g] = scaling_of(context, front, active.group(g).size());
  });
  return scalings;
}

template List<BlockScaling<float>> scale_blocks(Context &, ActiveMatrix<float> &, const List<char> &);
template List<BlockScaling<double>> scale_blocks(Context &, ActiveMatrix<double> &, const List<char> &);

}  // namespace phif
