#include "symbolic/groups.hpp"

#include "base/assert.hpp"
#include "symbolic/separators.hpp"

namespace phif {
namespace {

/// Finds the fewest leaves that say which cells a separator borders. They are those of the interiors next to it, and
/// one more for each cell that has none of these though the separator is coupled to it. Few leaves make few groups, and
/// more of them are faces.
class KeyFinder {
 public:
  KeyFinder(const Pattern &pattern, const Tree &tree, const Separators &separators)
      : pattern_(pattern), rank_level_(tree.rank_level()), separators_(separators) {}

  const Key &find(Index row) {
    const Code own = separators_.leaves[row];
    const int cut = separators_.cut_levels[row];
    // The blocks of a core are eliminated in turn, as soon as the patches are.
    if (own < separators_.core_end && cut <= rank_level_) return key_ = {own};

    const int half = std::min(cut - 1, rank_level_);
    key_.clear();
    // Where the planes of a lattice cross, the points border no interior. They stay out of the faces, or those would
    // touch.
    const int lowest = separators_.is_lattice ? 0 : half;
    cells_.assign(1, {lowest, own});
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
      const Index other = pattern_.columns[e];
      const Code leaf = separators_.leaves[other];
      const int their_cut = separators_.cut_levels[other];
      if (their_cut == 0) {
        cover(0, leaf);
        continue;
      }
      // The cell that eliminates it, if that comes earlier; and the far half of this cut, or a rank that needs the row.
      if (their_cut < cut) cells_.emplace_back(their_cut, leaf);
      const int beyond = std::min(common_level(own, leaf) - 1, rank_level_);
      if (beyond >= lowest && separators_.yields(row, other)) cells_.emplace_back(beyond, leaf);
    }
    std::sort(cells_.begin(), cells_.end());
    for (const auto &[level, leaf] : cells_) cover(level, leaf);
    PHIF_ASSERT(key_.size() >= 2 && common_level(key_.front(), key_.back()) >= cut);
    return key_;
  }

 private:
  /// Adds a leaf, unless the key has one in the same cell of this level.
  void cover(int level, Code leaf) {
    const auto next = std::lower_bound(key_.begin(), key_.end(), leaf >> level << level);
    if (next == key_.end() || *next >> level != leaf >> level) key_.insert(next, leaf);
  }

  const Pattern &pattern_;
  const int rank_level_;
  const Separators &separators_;
  Key key_;
  List<std::pair<int, Code>> cells_;  // a level, and a leaf of the cell
};

/// Numbers the distinct keys, and notes the number of each vertex.
class KeyTable {
 public:
  explicit KeyTable(Index vertices) : numbers_(vertices, -1) {}

  void assign(Index vertex, const Key &key) {
    const auto [entry, is_new] = known_.try_emplace(key, size());
    if (is_new) keys_.push_back(&entry->first);
    numbers_[vertex] = entry->second;
    members_.push_back(vertex);
  }

  Index size() const { return count(keys_); }
  const Key &key(Index number) const { return *keys_[number]; }
  Array<Index> &numbers() { return numbers_; }
  Array<Index> &members() { return members_; }

 private:
  std::unordered_map<Key, Index, HashOfList> known_;
  List<const Key *> keys_;
  Array<Index> numbers_;  // by vertex, or -1
  Array<Index> members_;  // the vertices that have a key
};

/// Collective. Gives keys to the ghosts that border this rank's leaves.
void share_keys(const Pattern &pattern, const Tree &tree, KeyTable &table) {
  const Transfer &halo = pattern.halo();
  const Key none;
  Mail outgoing;
  for (const auto &[peer, rows] : halo.sources()) {
    const Code first = tree.first_leaf(peer);
    const auto is_theirs = [&](Code leaf) { return common_level(leaf, first) <= tree.rank_level(); };
    for (const Index row : rows) {
      const Key &key = table.numbers()[row] >= 0 ? table.key(table.numbers()[row]) : none;
      outgoing[peer].write_list(std::any_of(key.begin(), key.end(), is_theirs) ? key : none);
    }
  }
  Mail incoming = pattern.comm().exchange(std::move(outgoing));
  for (const auto &[peer, ghosts] : halo.targets()) {
    for (const Index ghost : ghosts) {
      const Key key = incoming[peer].read_list<Code>();
      if (!key.empty()) table.assign(ghost, key);
    }
  }
}

/// A counting sort of the members by their keys.
Groups assign_slots(const Pattern &pattern, KeyTable &table) {
  Array<Index> &members = table.members();
  const auto by_row = [&](Index a, Index b) { return pattern.global(a) < pattern.global(b); };
  if (!std::is_sorted(members.begin(), members.end(), by_row)) std::stable_sort(members.begin(), members.end(), by_row);
  List<Index> order(table.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return table.key(a) < table.key(b); });

  Groups groups{{}, Array<Index>(members.size()), std::move(table.numbers())};
  List<Index> next_slot(table.size(), 0);
  for (const Index vertex : members) ++next_slot[groups.vertex_to_slot[vertex]];
  Index slots = 0;
  groups.list.reserve(order.size());
  for (const Index number : order) {
    groups.list.push_back({table.key(number), slots, next_slot[number]});
    slots += std::exchange(next_slot[number], slots);
  }
  for (const Index vertex : members) {
    Index &place = groups.vertex_to_slot[vertex];
    place = next_slot[place]++;
    groups.slot_to_vertex[place] = vertex;
  }
  return groups;
}

}  // namespace

Groups form_groups(const Pattern &pattern, const Tree &tree, const Separators &separators,
                   const std::vector<Index> &dense_interiors) {
  KeyTable table(pattern.vertices());
  KeyFinder finder(pattern, tree, separators);
  for (Index row = 0, rows = pattern.rows(); row < rows; ++row) {
    if (separators.cut_levels[row] != 0) table.assign(row, finder.find(row));
  }
  for (const Index row : dense_interiors) {
    PHIF_ASSERT(separators.cut_levels[row] == 0);
    table.assign(row, {separators.leaves[row]});
  }
  share_keys(pattern, tree, table);
  return assign_slots(pattern, table);
}

}  // namespace phif
