#include "numeric/leaves_boundary.hpp"

namespace phif {

Array<Index> groups_by_slot(const Plan &plan) {
  Array<Index> groups(plan.slot_to_vertex.size());
  for (Index g = 0; g < count(plan.groups); ++g)
    std::fill_n(groups.begin() + plan.groups[g].first_slot, plan.groups[g].size, g);
  return groups;
}

template <class T>
void BoundaryAssembly<T>::add_triangles(const Index *slots, Index size, BySide<const double *> packed, int lanes,
                                        Offset width) {
  constexpr Offset kTile = 64;  // entries, which stay in the cache for all lanes
  const Offset entries = Offset{size} * (size + 1) / 2;
  triangles_.resize(std::max<Offset>(count(triangles_), entries * lanes * sides_.count()));
  const auto triangle = [&](int lane, Side side) {
    return triangles_.data() + (lane * sides_.count() + static_cast<int>(sides_.stored(side))) * entries;
  };
  for (const Side side : sides_) {
    for (Offset first = 0; first < entries; first += kTile) {
      for (int lane = 0; lane < lanes; ++lane) {
        T *const to = triangle(lane, side);
        const double *const from = packed[side] + lane;
        for (Offset k = first; k < std::min(first + kTile, entries); ++k) to[k] = static_cast<T>(from[k * width]);
      }
    }
  }
  for (int lane = 0; lane < lanes; ++lane) {
    sort_members(slots + lane * size, size);
    for (const Side side : sides_) add_triangle(side, {triangle(lane, Side::lower), triangle(lane, Side::upper)});
  }
}

template <class T>
void BoundaryAssembly<T>::sort_members(const Index *slots, Index size) {
  keys_.resize(size);
  for (Index local = 0; local < size; ++local) keys_[local] = Offset{slots[local]} << 16 | local;
  std::sort(keys_.begin(), keys_.end());
  members_.resize(size);
  for (Index k = 0; k < size; ++k) {
    const Index local = static_cast<Local>(keys_[k]);
    members_[k] = {slots[local], local, local * (local + 1) / 2, 0, nullptr};
  }
}

/// For the members from `first` on, against the group of that one.
template <class T>
void BoundaryAssembly<T>::find_rows(Index first, Side side) {
  const Index columns = group_of_[members_[first].slot];
  for (auto member = members_.begin() + first; member != members_.end();) {
    const Index rows = group_of_[member->slot];
    const GroupPlan &group = plan_.groups[rows];
    const MatrixView<T> block = active_.between(rows, columns, side);
    for (; member != members_.end() && member->slot < group.first_slot + group.size; ++member) {
      member->row = &block(member->slot - group.first_slot, 0);
      member->stride = static_cast<Index>(block.stride);
    }
  }
}

/// Each column is one loop without a branch, however many blocks it crosses.
template <class T>
void BoundaryAssembly<T>::add_triangle(Side side, BySide<const T *> packed) {
  const T *const own = packed[side];
  const Offset to_other = packed[other(side)] - own;
  for (Index j = 0; j < count(members_); ++j) {
    if (j == 0 || group_of_[members_[j].slot] != group_of_[members_[j - 1].slot]) find_rows(j, side);
    const Member column = members_[j];
    const Offset in_block = in_group(column.slot);
    for (auto row = members_.cbegin() + j; row != members_.cend(); ++row) {
      const Offset place = std::max(row->row_start + column.local, column.row_start + row->local);
      row->row[in_block * row->stride] += own[place + (to_other & -Offset{row->local < column.local})];
    }
  }
}

template class BoundaryAssembly<float>;
template class BoundaryAssembly<double>;

}  // namespace phif
