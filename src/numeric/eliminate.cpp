#include "numeric/eliminate.hpp"

#include "factor/packing.hpp"

namespace phif {
namespace {

template <class T>
void eliminate(Context &context, ActiveMatrix<T> &active, Index g, Scratch<T> &scratch) {
  const auto links = active.neighbours(g);
  std::vector<Index> boundary;
  std::vector<Index> starts{0};
  for (const auto link : links) {
    const std::vector<Index> &slots = active.group(link.group).slots;
    boundary.insert(boundary.end(), slots.begin(), slots.end());
    starts.push_back(count(boundary));
  }
  const Index n = active.group(g).size();
  const Index m = count(boundary);
  const MatrixView<T> stack = scratch.matrix(2 * n + m, n);
  const MatrixView<T> coupling = stack.row_range(n, m);
  const MatrixView<T> inverse = stack.row_range(n + m, n);
  const auto part = [&](Index k) { return coupling.row_range(starts[k], starts[k + 1] - starts[k]); };

  copy(active.between(g, g), stack.row_range(0, n));
  active.group(g).diagonal = {};
  for (Index k = 0; k < count(links); ++k) {
    active.copy_block(links[k], links[k].group, part(k));
    active.block(links[k]).values = {};
  }
  set_identity(inverse);
  const std::vector<Index> slots = std::exchange(active.group(g).slots, {});

  // A_ii = L L^T, C = A_bi inv(L)^T, and A_bb -= C C^T.
  const PivotReport report = context.algebra.factor_stack(stack, context.pivot_rule<T>());
  context.check(report, [&] { return context.factor.slot_rows[slots[report.failed]]; });
  for (Index b = 0; b < count(links); ++b) {
    for (Index a = b; a < count(links); ++a) {
      const auto shape = a == b ? Product<T>::Shape::lower_c : Product<T>::Shape::full;
      context.algebra.multiply<T>(
          {part(a), part(b), active.between(links[a].group, links[b].group), true, true, shape});
    }
  }

  const Precision precision = context.settings.precision;
  append_record(context.factor, context.pool, Side::lower, {Record::Kind::lower, precision, slots.data(), slots.data()},
                inverse, true);
  append_record(context.factor, context.pool, Side::lower,
                {Record::Kind::update, precision, slots.data(), boundary.data()}, coupling, false);
  for (Index i = 0; i < n; ++i) {
    context.determinant_of_g.multiply(inverse(i, i));
    context.factor.slot_steps[slots[i]] = static_cast<float>(context.level);
  }
  context.statistics().cells += 1;
  context.statistics().eliminated += n;
}

}  // namespace

template <class T>
void eliminate_interiors(Context &context, ActiveMatrix<T> &active) {
  Scratch<T> scratch(context.pool);
  for (Index g = 0; g < active.size(); ++g) {
    if (active.group(g).key.size() == 1) eliminate(context, active, g, scratch);
  }
}

template void eliminate_interiors(Context &, ActiveMatrix<float> &);
template void eliminate_interiors(Context &, ActiveMatrix<double> &);

}  // namespace phif
