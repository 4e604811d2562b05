#include "numeric/active_matrix.hpp"

#include "base/assert.hpp"
#include "base/team.hpp"
#include "kernels/dense.hpp"
#include "numeric/tasks.hpp"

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
typename ActiveMatrix<T>::Block &ActiveMatrix<T>::find_or_link(Index a, Index b) {
  const auto place = [&](Index in, Index other) {
    List<StoredLink> &links = groups_[in].links;
    return std::partition_point(links.begin(), links.end(), [&](StoredLink link) { return link.group < other; });
  };
  const Index later = std::max(a, b);
  const Index earlier = std::min(a, b);
  Group &holder = groups_[earlier];
  auto link = place(earlier, later);
  if (link == holder.links.end() || link->group != later) {
    holder.blocks.push_back({{}, later});
    link = holder.links.insert(link, {later, count(holder.blocks) - 1});
    groups_[later].links.insert(place(later, earlier), {earlier, link->block});
  }
  return holder.blocks[link->block];
}

template <class T>
typename ActiveMatrix<T>::Block &ActiveMatrix<T>::find_or_create(Index rows, Index columns) {
  Block &found = find_or_link(rows, columns);
  if (!found.values) create(found, rows, columns);
  return found;
}

template <class T>
void ActiveMatrix<T>::create(Block &block, Index rows, Index columns) {
  block = {Dense<T>(*pool_, groups_[rows].size(), groups_[columns].size(), sides_), rows};
  set_zero(block.values.all_sides());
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
std::vector<typename ActiveMatrix<T>::Link> ActiveMatrix<T>::neighbours(Index g) {
  std::vector<Link> live;
  live.reserve(groups_[g].links.size());
  for (const StoredLink link : groups_[g].links) {
    if (Block &found = stored(g, link); found.values) live.push_back({link.group, &found});
  }
  return live;
}

template <class T>
Index ActiveMatrix<T>::extent(Link link) const {
  const Block &found = *link.block;
  return found.row_group == link.group ? found.values.view().rows : found.values.view().cols;
}

template <class T>
void ActiveMatrix<T>::copy_block(Link link, Index row_group, Side side, MatrixView<T> to) const {
  const Block &found = *link.block;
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
  List<Place> places(groups_.size(), {-1, 0});
  List<Index> parts;        // the old groups, in the new order
  List<Index> part_starts;  // by new group
  for (auto &[key, g] : order) {
    if (next.groups_.empty() || next.groups_.back().key != key) {
      next.add_group(std::move(key), {}, 0);
      part_starts.push_back(count(parts));
    }
    Group &merged = next.groups_.back();
    places[g] = {next.size() - 1, merged.size()};
    parts.push_back(g);
    merged.slots.insert(merged.slots.end(), groups_[g].slots.begin(), groups_[g].slots.end());
    merged.settled = std::max(merged.settled, groups_[g].settled);
  }
  part_starts.push_back(count(parts));

  const Tasks tasks(next.size(), [&](Index g) { return group_cost(next.groups_[g].size()) / 4; });
  tasks.for_each([&](Index g) {
    next.take_columns(g, *this, &parts[part_starts[g]], part_starts[g + 1] - part_starts[g], places);
  });
  parallel_ranges(size(), tuning::kSharedGroups, [&](Index first, Index end) {
    for (Index g = first; g < end; ++g) groups_[g] = {};
  });
  next.mirror_links();
  *this = std::move(next);
}

/// Fills a new group's diagonal block, and its blocks and links to later groups, from its parts in the old matrix. Each
/// old block is released as soon as it is copied, so that the new ones reuse its memory.
template <class T>
void ActiveMatrix<T>::take_columns(Index columns, ActiveMatrix &old, const Index *parts, Index n_parts,
                                   const List<Place> &places) {
  struct Piece {
    Place to;
    Index first_column;
    Index width;
    Link from;
  };
  std::vector<Piece> pieces;
  for (const Index *part = parts; part != parts + n_parts; ++part) {
    Group &group = old.groups_[*part];
    const Index first = places[*part].first_row;
    const Index n = group.size();
    if (const Dense<T> values = std::move(group.diagonal)) {
      for (const Side side : sides_) copy(values.view(side), diagonal(columns)[side].block(first, first, n, n));
    }
    for (const StoredLink link : group.links) {
      const Place to = places[link.group];
      if (to.group < columns || (to.group == columns && to.first_row < first)) continue;
      if (Block &found = old.stored(*part, link); found.values) pieces.push_back({to, first, n, {link.group, &found}});
    }
  }
  std::sort(pieces.begin(), pieces.end(), [](const Piece &a, const Piece &b) { return a.to.group < b.to.group; });

  Group &own = groups_[columns];
  for (const Piece &piece : pieces) {
    if (piece.to.group != columns && (own.links.empty() || own.links.back().group != piece.to.group))
      own.links.push_back({piece.to.group, count(own.links)});
  }
  own.blocks.reserve(own.links.size());
  for (const Piece &piece : pieces) {
    const Index rows = piece.to.group;
    if (rows != columns && (own.blocks.empty() || own.blocks.back().row_group != rows))
      create(own.blocks.emplace_back(), rows, columns);
    for (const Side side : sides_) {
      const MatrixView<T> to = rows == columns ? between(rows, rows, side) : own.blocks.back().values.view(side);
      copy_block(piece.from, piece.from.group, side,
                 to.block(piece.to.first_row, piece.first_column, extent(piece.from), piece.width));
    }
    piece.from.block->values = {};
  }
}

/// Adds the links to earlier groups.
template <class T>
void ActiveMatrix<T>::mirror_links() {
  List<Index> earlier(groups_.size(), 0);
  for (const Group &group : groups_) {
    for (const StoredLink link : group.links) ++earlier[link.group];
  }
  for (Index g = size(); g-- > 0;) {
    List<StoredLink> &links = groups_[g].links;
    for (const StoredLink link : links) groups_[link.group].links[--earlier[link.group]] = {g, link.block};
    links.insert(links.begin(), earlier[g], {});
  }
}

template <class T>
void ActiveMatrix<T>::clear() {
  groups_.clear();
}

template class ActiveMatrix<float>;
template class ActiveMatrix<double>;

}  // namespace phif
