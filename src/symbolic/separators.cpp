#include "symbolic/separators.hpp"

#include "base/assert.hpp"
#include "sparse/row_ranges.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

/// By vertex: the level of the highest cut across which it yields, as if there were no hubs. This pass sees every
/// entry, so it does no more.
List<std::uint8_t> highest_cuts(const Pattern &pattern, const Array<Code> &leaves) {
  List<std::uint8_t> levels(pattern.vertices());
  const Offset *const starts = pattern.starts.data();
  const Index *const columns = pattern.columns.data();
  const Code *const leaf = leaves.data();
  std::uint8_t *const level = levels.data();
  parallel_rows(pattern, [=](Index row) {
    Code latest = leaf[row];
    for (Offset e = starts[row]; e < starts[row + 1]; ++e) latest = std::max(latest, leaf[columns[e]]);
    if (latest != leaf[row]) level[row] = static_cast<std::uint8_t>(common_level(latest, leaf[row]));
  });
  return levels;
}

void correct_for_hubs(const Pattern &pattern, Separators &separators) {
  if (std::count(separators.is_hub.begin(), separators.is_hub.end(), 1) == 0) return;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (separators.cut_levels[row] == 0 && separators.is_hub[row] == 0) continue;
    int level = 0;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Index other = pattern.columns[e];
      if (separators.yields(row, other))
        level = std::max(level, common_level(separators.leaves[row], separators.leaves[other]));
    }
    separators.cut_levels[row] = static_cast<std::uint8_t>(level);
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
  Separators separators{std::move(cuts.leaves),        std::move(is_hub), {}, {},
                        first_leaf + cuts.core_leaves, cuts.is_lattice};
  Array<Code> &leaves = separators.leaves;
  if (first_leaf != 0) std::for_each(leaves.begin(), leaves.end(), [=](Code &leaf) { leaf |= first_leaf; });
  leaves.resize(pattern.vertices());
  copy_along(comm, pattern.halo(), leaves);

  separators.cut_levels = highest_cuts(pattern, leaves);
  correct_for_hubs(pattern, separators);
  for (Index row = 0; row < pattern.rows() && cuts.core_leaves > 0; ++row) {
    if (leaves[row] < separators.core_end && separators.cut_levels[row] == 0) separators.cut_levels[row] = 1;
  }
  copy_along(comm, pattern.halo(), separators.cut_levels);
  return separators;
}

}  // namespace phif
