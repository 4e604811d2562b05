#include "symbolic/separators.hpp"

#include "base/assert.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

/// By vertex: whether it yields, as if there were no hubs. This pass sees every entry, so it does no more.
List<char> precedes_a_neighbour(const Pattern &pattern, const Array<Code> &leaves) {
  List<char> marks(pattern.vertices());
  const Offset *const starts = pattern.starts.data();
  const Index *const columns = pattern.columns.data();
  const Code *const leaf = leaves.data();
  for (Index row = 0, rows = pattern.rows(); row < rows; ++row) {
    Code latest = 0;
    for (Offset e = starts[row]; e < starts[row + 1]; ++e) latest = std::max(latest, leaf[columns[e]]);
    marks[row] = static_cast<char>(latest > leaf[row]);
  }
  return marks;
}

void correct_for_hubs(const Pattern &pattern, Separators &separators) {
  if (std::count(separators.is_hub.begin(), separators.is_hub.end(), 1) == 0) return;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (separators.is_separator[row] == 0 && separators.is_hub[row] == 0) continue;
    const auto columns = pattern.columns.begin();
    const auto yields = [&](Index other) { return separators.yields(row, other); };
    separators.is_separator[row] =
        static_cast<char>(std::any_of(columns + pattern.starts[row], columns + pattern.starts[row + 1], yields));
  }
}

}  // namespace

List<char> find_hubs(const Pattern &pattern) {
  const double entries = pattern.comm().sum(static_cast<double>(pattern.columns.size()));
  const double mean = entries / static_cast<double>(std::max<Global>(1, pattern.layout.total()));
  const auto limit = static_cast<Offset>(std::max(kLeastHubDegree, kHubOverMean * mean));
  List<char> is_hub(pattern.vertices());
  for (Index row = 0, rows = pattern.rows(); row < rows; ++row) {
    if (pattern.degree(row) > limit) is_hub[row] = 1;
  }
  copy_along(pattern.comm(), pattern.halo(), is_hub);
  return is_hub;
}

Separators find_separators(const Pattern &pattern, const Tree &tree, LocalCuts cuts, List<char> is_hub) {
  const Communicator &comm = pattern.comm();
  const Code first_leaf = tree.first_leaf(comm.rank());
  PHIF_ASSERT(count(cuts.leaves) >= pattern.rows() && cuts.depth <= tree.rank_level());
  Separators separators{std::move(cuts.leaves), std::move(is_hub), {}, {}, first_leaf + cuts.core_leaves};
  Array<Code> &leaves = separators.leaves;
  if (first_leaf != 0) std::for_each(leaves.begin(), leaves.end(), [=](Code &leaf) { leaf |= first_leaf; });
  leaves.resize(pattern.vertices());
  copy_along(comm, pattern.halo(), leaves);

  separators.is_separator = precedes_a_neighbour(pattern, leaves);
  correct_for_hubs(pattern, separators);
  for (Index row = 0; row < pattern.rows() && cuts.core_leaves > 0; ++row) {
    if (leaves[row] < separators.core_end) separators.is_separator[row] = 1;
  }
  copy_along(comm, pattern.halo(), separators.is_separator);
  return separators;
}

}  // namespace phif
