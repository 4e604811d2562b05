#include "numeric/active_matrix.hpp"

#include "base/assert.hpp"
#include "kernels/dense.hpp"

namespace phif {

template <class T>
ActiveMatrix<T>::ActiveMatrix(Pool &pool, Sides sides, const std::vector<GroupPlan> &plan)
    : pool_(&pool), sides_(sides) {
  groups_.reserve(plan.size());
  for (const GroupPlan &group : plan) {
    std::vector<Index> slots(group.size);
    std::iota(slots.begin(), slots.end(), group.first_slot);
    add_group(group.key, std::move(slots), 0);
  }
}

template <class T>
Index ActiveMatrix<T>::add_group(Key key, std::vector<Index> slots, Index settled) {
  groups_.push_back({std::move(key), std::move(slots), settled});
  return size() - 1;
}

template <class T>
typename ActiveMatrix<T>::Block &ActiveMatrix<T>::find_or_create(Index rows, Index columns) {
  const auto place = [&](Index in, Index other) {
    List<Link> &links = groups_[in].links;
    return std::partition_point(links.begin(), links.end(), [&](Link link) { return link.group < other; });
  };
  auto link = place(columns, rows);
  if (link == groups_[columns].links.end() || link->group != rows) {
    blocks_.push_back({{}, rows});
    link = groups_[columns].links.insert(link, {rows, count(blocks_) - 1});
    groups_[rows].links.insert(place(rows, columns), {columns, link->block});
  }
  Block &found = block(*link);
  if (!found.values) {
    found = {Dense<T>(*pool_, groups_[rows].size(), groups_[columns].size(), sides_), rows};
    set_zero(found.values.all_sides());
  }
  return found;
}

template <class T>
MatrixView<T> ActiveMatrix<T>::between(Index rows, Index columns, Side side) {
  if (rows != columns) return find_or_create(rows, columns).values.view(side);
  Group &group = groups_[rows];
  if (!group.diagonal) {
    group.diagonal = Dense<T>(*pool_, group.size(), group.size(), sides_);
    set_zero(group.diagonal.all_sides());
  }
  return group.diagonal.view(side);
}

template <class T>
void ActiveMatrix<T>::add_to(Index rows, Index columns, Side side, MatrixView<T> values) {
  if (rows == columns || find_or_create(rows, columns).row_group == rows)
    return add(values, between(rows, columns, side));
  const MatrixView<T> to = between(rows, columns, other(side));
  for (Index j = 0; j < values.cols; ++j) {
    for (Index i = 0; i < values.rows; ++i) to(j, i) += values(i, j);
  }
}

template <class T>
std::vector<typename ActiveMatrix<T>::Link> ActiveMatrix<T>::neighbours(Index g) const {
  std::vector<Link> live;
  live.reserve(groups_[g].links.size());
  for (const Link link : groups_[g].links) {
    if (blocks_[link.block].values) live.push_back(link);
  }
  return live;
}

template <class T>
Index ActiveMatrix<T>::extent(Link link) const {
  const Block &found = blocks_[link.block];
  return found.row_group == link.group ? found.values.view().rows : found.values.view().cols;
}

template <class T>
void ActiveMatrix<T>::copy_block(Link link, Index row_group, Side side, MatrixView<T> to) const {
  const Block &found = blocks_[link.block];
  found.row_group == row_group ? copy(found.values.view(side), to)
                               : copy_transposed(found.values.view(other(side)), to);
}

template <class T>
void ActiveMatrix<T>::merge() {
  std::vector<std::pair<Key, Index>> order;
  for (Index g = 0; g < size(); ++g) {
    if (groups_[g].size() > 0) order.emplace_back(parent_key(groups_[g].key), g);
  }
  std::sort(order.begin(), order.end(), [&](const auto &a, const auto &b) {
    return std::tie(a.first, groups_[a.second].key) < std::tie(b.first, groups_[b.second].key);
  });

  ActiveMatrix next(*pool_, sides_, {});
  std::vector<std::pair<Index, Index>> places(groups_.size());  // the new group, and the first row in it
  for (auto &[key, g] : order) {
    if (next.groups_.empty() || next.groups_.back().key != key) next.add_group(std::move(key), {}, 0);
    Group &merged = next.groups_.back();
    places[g] = {next.size() - 1, merged.size()};
    merged.slots.insert(merged.slots.end(), groups_[g].slots.begin(), groups_[g].slots.end());
    merged.settled = std::max(merged.settled, groups_[g].settled);
  }

  // Each old block is released as soon as it is copied, so that the new ones reuse its memory.
  for (const auto &entry : order) {
    const Index g = entry.second;
    const auto [columns, first_column] = places[g];
    const Index n = groups_[g].size();
    if (const Dense<T> old = std::move(groups_[g].diagonal)) {
      for (const Side side : sides_)
        copy(old.view(side), next.diagonal(columns)[side].block(first_column, first_column, n, n));
    }
    for (const Link link : neighbours(g)) {
      const auto [rows, first_row] = places[link.group];
      PHIF_ASSERT(rows > columns || (rows == columns && first_row > first_column));
      for (const Side side : sides_) {
        copy_block(link, link.group, side,
                   next.between(rows, columns, side).block(first_row, first_column, extent(link), n));
      }
      block(link).values = {};
    }
  }
  *this = std::move(next);
}

template <class T>
void ActiveMatrix<T>::clear() {
  groups_.clear();
  blocks_.clear();
}

template class ActiveMatrix<float>;
template class ActiveMatrix<double>;

}  // namespace phif
