#include "numeric/leaves_boundary.hpp"

namespace phif {

template <class T>
BoundaryAssembly<T>::BoundaryAssembly(const Plan &plan, Sides sides, ActiveMatrix<T> &active)
    : plan_(plan), sides_(sides), active_(active), group_of_(plan.slot_to_vertex.size()) {
  for (Index g = 0; g < count(plan.groups); ++g) {
    std::fill_n(group_of_.begin() + plan.groups[g].first_slot, plan.groups[g].size, g);
  }
}

template <class T>
void BoundaryAssembly<T>::add_triangle(const Index *slots, Index size, BySide<const double *> packed, Offset step) {
  sort_members(slots, size, step);
  for (auto columns = runs_.begin(); columns != runs_.end(); ++columns) {
    for (auto rows = columns; rows != runs_.end(); ++rows) {
      for (const Side side : sides_) add_block(*rows, *columns, side, packed, step);
    }
  }
}

template <class T>
void BoundaryAssembly<T>::sort_members(const Index *slots, Index size, Offset step) {
  keys_.resize(size);
  for (Index local = 0; local < size; ++local) keys_[local] = Offset{slots[local]} << 16 | local;
  std::sort(keys_.begin(), keys_.end());
  members_.resize(size);
  runs_.clear();
  for (Index k = 0; k < size; ++k) {
    const Index local = static_cast<Local>(keys_[k]);
    members_[k] = {in_group(slots[local]), local, step * local * (local + 1) / 2};
    const Index group = group_of_[slots[local]];
    if (runs_.empty() || runs_.back().group != group) runs_.push_back({group, k, k});
    ++runs_.back().end;
  }
}

template <class T>
void BoundaryAssembly<T>::add_block(Run rows, Run columns, Side side, BySide<const double *> packed, Offset step) {
  const MatrixView<T> block = active_.between(rows.group, columns.group, side);
  for (Index j = columns.first; j < columns.end; ++j) {
    const Member column = members_[j];
    T *const to = &block(0, column.in_group);
    const double *const below = packed[side] + column.local * step;
    const double *const above = packed[other(side)] + column.row_start;
    for (Index i = std::max(rows.first, j); i < rows.end; ++i) {
      const Member row = members_[i];
      to[row.in_group] +=
          static_cast<T>(*(row.local >= column.local ? below + row.row_start : above + row.local * step));
    }
  }
}

template class BoundaryAssembly<float>;
template class BoundaryAssembly<double>;

}  // namespace phif
