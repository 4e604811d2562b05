// The binary tree of cells, and the rank that holds each.
#pragma once

#include <vector>

#include "base/array.hpp"
#include "symbolic/geometry.hpp"

namespace phif {

/// A cell's path from the root, one bit per cut. Its parent is `code >> 1`. Level 0 is the leaves.
using Code = std::uint64_t;

/// The cells that a group of unknowns borders, ascending.
using Key = std::vector<Code>;

/// The key one level up.
Key parent_key(const Key &key);

/// The lowest level at which one cell holds both leaves.
inline int common_level(Code a, Code b) { return a == b ? 0 : 64 - __builtin_clzll(a ^ b); }

/// One rank's cuts: a leaf for each of its rows.
struct LocalCuts {
  Array<Code> leaves;
  int depth = 0;
  const char *method = "";
  Code core_leaves = 0;  // so many of the first leaves are the blocks of a dense core
  bool is_lattice = false;
};

/// The top cuts divide the ranks, and each rank's own cuts hang below. Above that, a cell belongs to the last rank of
/// its first half, so that no rank holds more than one.
class Tree {
 public:
  /// `local_depth` is the same on all ranks.
  Tree(const Geometry &geometry, int ranks, int local_depth);

  int root_level() const { return local_depth_ + rank_depth_; }
  /// The level at which each rank has one cell.
  int rank_level() const { return local_depth_; }
  Code first_leaf(int rank) const { return rank_codes_[rank] << local_depth_; }

  int owner(int level, Code cell) const;
  /// The owners of a key's cells, ascending.
  std::vector<int> sharers(int level, const Key &key) const;

 private:
  void divide(const std::vector<Box> &boxes, Index first, Index end, Code path, int depth, std::vector<int> &depths);

  int local_depth_;
  int rank_depth_ = 0;
  std::vector<Code> rank_codes_;
  std::vector<int> ranks_;  // by ascending code
};

}  // namespace phif
