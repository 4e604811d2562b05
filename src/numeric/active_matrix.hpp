// The Schur complement on the unknowns that are not yet eliminated.
#pragma once

#include <algorithm>
#include <vector>

#include "base/pool.hpp"
#include "symbolic/separators.hpp"

namespace phif {

/// A dense block for each pair of coupled groups. A block holds A on its lower side and A^T on its upper, so its mirror
/// image is the transpose of its other side. The true matrix is the sum of all ranks' matrices:
/// a rank holds the groups that border its cells, and what its own eliminations added to them.
/// Threads may work on different blocks at once. One that links two groups must have both to itself.
template <class T>
class ActiveMatrix {
 public:
  /// Empty once it is released.
  struct Block {
    Dense<T> values;
    Index row_group;
  };

  /// A neighbour. `block` is valid until either group gets a further link.
  struct Link {
    Index group;
    Block *block;
  };

  struct StoredLink {
    Index group;
    Index block;  // among those of the earlier group
  };

  struct Group {
    Key key;
    std::vector<Index> slots;  // empty once it is eliminated
    Index settled = 0;         // the size of its largest part when that was last compressed
    Dense<T> diagonal{};       // only its lower triangle counts
    List<StoredLink> links{};  // by ascending group
    List<Block> blocks{};      // to later groups

    Index size() const { return count(slots); }
  };

  ActiveMatrix(Pool &pool, Sides sides, const std::vector<GroupPlan> &plan);

  Index size() const { return count(groups_); }
  Group &group(Index g) { return groups_[g]; }
  Block &block(Link link) { return *link.block; }
  Index add_group(Key key, std::vector<Index> slots, Index settled);

  /// The block of these two groups, or a diagonal block, created as zero if need be. A new block has the rows of
  /// `rows`; an old one may be the transpose, unless rows >= columns and no compression came since the last merge().
  MatrixView<T> between(Index rows, Index columns, Side side = Side::lower);

  /// Links two groups, so that between() has only their block to create.
  void link(Index a, Index b) { find_or_link(a, b); }

  /// Created as zero if need be.
  BySide<MatrixView<T>> diagonal(Index g) { return {between(g, g, Side::lower), between(g, g, Side::upper)}; }

  /// Adds `values`, which has the rows of group `rows`, to a block in whichever way it lies.
  void add_to(Index rows, Index columns, Side side, MatrixView<T> values);

  /// The links of a group whose blocks are not released.
  std::vector<Link> neighbours(Index g);

  /// Whether one of those neighbours passes the test.
  template <class Test>
  bool is_coupled(Index g, Test test) {
    return std::any_of(groups_[g].links.begin(), groups_[g].links.end(),
                       [&](StoredLink link) { return test(link.group) && stored(g, link).values; });
  }

  /// How many unknowns of the neighbour a block holds; during compression that is fewer than it has.
  Index extent(Link link) const;

  /// Copies a block so that the rows of `to` are those of `row_group`.
  void copy_block(Link link, Index row_group, Side side, MatrixView<T> to) const;

  /// Moves one level up: groups that then border the same cells become one. Groups end up sorted by key, so ranks
  /// that share groups order them, and their unknowns, alike.
  void merge();

  void clear();

 private:
  struct Place {
    Index group;
    Index first_row;
  };

  Block &stored(Index g, StoredLink link) { return groups_[std::min(g, link.group)].blocks[link.block]; }
  Block &find_or_link(Index a, Index b);
  Block &find_or_create(Index rows, Index columns);
  void create(Block &block, Index rows, Index columns);
  void take_columns(Index columns, ActiveMatrix &old, const Index *parts, Index n_parts, const List<Place> &places);
  void mirror_links();

  Pool *pool_;
  Sides sides_;
  List<Group> groups_;
};

}  // namespace phif
