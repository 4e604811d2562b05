// Adds what the elimination of a patch leaves on its boundary to the active matrix.
#pragma once

#include "numeric/active_matrix.hpp"
#include "symbolic/plan.hpp"

namespace phif {

Array<Index> groups_by_slot(const Plan &plan);

template <class T>
class BoundaryAssembly {
 public:
  BoundaryAssembly(const Plan &plan, const Array<Index> &group_of, Sides sides, ActiveMatrix<T> &active)
      : plan_(plan), sides_(sides), active_(active), group_of_(group_of) {}

  /// `packed` is each side's lower triangle by rows, with `width` lanes innermost, of which the first `lanes` count.
  /// `slots` are their unknowns, lane after lane.
  void add_triangles(const Index *slots, Index size, BySide<const double *> packed, int lanes, Offset width);

  /// The entry of that side, which is a_ij or a_ji, for row slot i >= column slot j.
  T &entry(Index row, Index column, Side side) {
    return active_.between(group_of_[row], group_of_[column], side)(in_group(row), in_group(column));
  }

 private:
  /// An unknown of the boundary, and where its row lies in the blocks of the current group of columns.
  struct Member {
    Index slot;
    Index local;
    Index row_start;  // in the packed triangle
    Index stride;
    T *row;
  };

  Index in_group(Index slot) const { return slot - plan_.groups[group_of_[slot]].first_slot; }
  void sort_members(const Index *slots, Index size);
  void find_rows(Index first, Side side);
  void add_triangle(Side side, BySide<const T *> packed);

  const Plan &plan_;
  const Sides sides_;
  ActiveMatrix<T> &active_;
  const Array<Index> &group_of_;  // by slot
  List<Offset> keys_;
  List<Member> members_;  // by ascending slot
  Array<T> triangles_;    // by lane, then by side
};

}  // namespace phif
