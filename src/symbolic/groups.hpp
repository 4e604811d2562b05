// Sorts the separators into groups, by the leaves that they border.
#pragma once

#include <unordered_map>

#include "sparse/matrix.hpp"
#include "symbolic/tree.hpp"

namespace phif {

struct Separators;

/// The unknowns that border the same leaves. Each has a slot in the work vector.
struct GroupPlan {
  Key key;
  Index first_slot;
  Index size;
};

/// Groups are sorted by key and their members by global row, so all ranks that share a group see it alike.
struct Groups {
  std::vector<GroupPlan> list;
  Array<Index> slot_to_vertex;
  Array<Index> vertex_to_slot;  // or -1
};

/// Collective. The groups that border this rank's leaves. `dense_interiors` are rows that form groups too.
Groups form_groups(const Pattern &pattern, const Tree &tree, const Separators &separators,
                   const std::vector<Index> &dense_interiors);

struct HashOfList {
  template <class List>
  std::size_t operator()(const List &list) const {
    std::uint64_t hash = list.size();
    for (const auto value : list)
      hash = (hash << 5 | hash >> 59) + static_cast<std::uint64_t>(value) * 0x9e3779b97f4a7c15;
    return hash;
  }
};

}  // namespace phif
