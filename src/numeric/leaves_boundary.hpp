// Adds what the elimination of a patch leaves on its boundary to the active matrix.
#pragma once

#include "numeric/active_matrix.hpp"
#include "symbolic/plan.hpp"

namespace phif {

template <class T>
class BoundaryAssembly {
 public:
  BoundaryAssembly(const Plan &plan, Sides sides, ActiveMatrix<T> &active);

  /// `packed` is each side's lower triangle on these slots, packed by rows, with `step` from entry to entry.
  void add_triangle(const Index *slots, Index size, BySide<const double *> packed, Offset step);

  /// The entry of that side, which is a_ij or a_ji, for row slot i >= column slot j.
  T &entry(Index row, Index column, Side side) {
    return active_.between(group_of_[row], group_of_[column], side)(in_group(row), in_group(column));
  }

 private:
  /// An unknown of the boundary.
  struct Member {
    Index in_group;
    Index local;
    Offset row_start;  // in the packed triangle
  };

  /// Consecutive members, all in one group.
  struct Run {
    Index group;
    Index first;
    Index end;
  };

  Index in_group(Index slot) const { return slot - plan_.groups[group_of_[slot]].first_slot; }
  void sort_members(const Index *slots, Index size, Offset step);
  void add_block(Run rows, Run columns, Side side, BySide<const double *> packed, Offset step);

  const Plan &plan_;
  const Sides sides_;
  ActiveMatrix<T> &active_;
  Array<Index> group_of_;  // by slot
  List<Offset> keys_;
  List<Member> members_;  // by ascending slot
  List<Run> runs_;
};

}  // namespace phif
