// The Schur complement on the unknowns that are not yet eliminated.
#pragma once

#include <vector>

#include "base/pool.hpp"
#include "symbolic/separators.hpp"

namespace phif {

/// A dense block for each pair of coupled groups. A block holds A on its lower side and A^T on its upper, so its mirror
/// image is the transpose of its other side. The true matrix is the sum of all ranks' matrices:
/// a rank holds the groups that border its cells, and what its own eliminations added to them.
template <class T>
class ActiveMatrix {
 public:
  struct Link {
    Index group;
    Index block;
  };

  struct Group {
    Key key;
    std::vector<Index> slots;  // empty once it is eliminated
    Index settled = 0;         // the size of its largest part when that was last compressed
    Dense<T> diagonal{};       // only its lower triangle counts
    List<Link> links{};        // by ascending group

    Index size() const { return count(slots); }
  };

  /// Empty once it is released.
  struct Block {
    Dense<T> values;
    Index row_group;
  };

  ActiveMatrix(Pool &pool, Sides sides, const std::vector<GroupPlan> &plan);

  Index size() const { return count(groups_); }
  Group &group(Index g) { return groups_[g]; }
  Block &block(Link link) { return blocks_[link.block]; }
  Index add_group(Key key, std::vector<Index> slots, Index settled);

  /// The block of these two groups, or a diagonal block, created as zero if need be. A new block has the rows of
  /// `rows`; an old one may be the transpose, unless rows >= columns and no compression came since the last merge().
  MatrixView<T> between(Index rows, Index columns, Side side = Side::lower);

  /// Created as zero if need be.
  BySide<MatrixView<T>> diagonal(Index g) { return {between(g, g, Side::lower), between(g, g, Side::upper)}; }

  /// Adds `values`, which has the rows of group `rows`, to a block in whichever way it lies.
  void add_to(Index rows, Index columns, Side side, MatrixView<T> values);

  /// The links of a group whose blocks are not released.
  std::vector<Link> neighbours(Index g) const;

  /// How many unknowns of the neighbour a block holds; during compression that is fewer than it has.
  Index extent(Link link) const;

  /// Copies a block so that the rows of `to` are those of `row_group`.
  void copy_block(Link link, Index row_group, Side side, MatrixView<T> to) const;

  /// Moves one level up: groups that then border the same cells become one. Groups end up sorted by key, so ranks
  /// that share groups order them, and their unknowns, alike.
  void merge();

  void clear();

 private:
  Block &find_or_create(Index rows, Index columns);

  Pool *pool_;
  Sides sides_;
  List<Group> groups_;
  List<Block> blocks_;
};

}  // namespace phif
