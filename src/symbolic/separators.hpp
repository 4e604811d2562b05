// Turns an assignment of rows to leaves into interiors and groups, from the matrix's real couplings.
#pragma once

#include <unordered_map>

#include "sparse/matrix.hpp"
#include "symbolic/tree.hpp"

namespace phif {

/// Of two coupled vertices in different leaves, one yields: it becomes a separator, and the rank of the other holds
/// their entry. So any assignment gives a valid plan, whatever the stencil or the boundary conditions.
/// All arrays are by vertex.
struct Separators {
  Array<Code> leaves;
  std::vector<char> is_hub;
  std::vector<char> is_separator;
  List<char> is_deferred;  // or empty: an interior row that is left out of its patch, to be eliminated with pivoting

  /// A hub yields, or it would make separators of all its neighbours.
  bool yields(Index vertex, Index other) const {
    if (leaves[vertex] == leaves[other]) return false;
    return is_hub[vertex] != is_hub[other] ? is_hub[vertex] != 0 : leaves[vertex] < leaves[other];
  }
};

/// Collective. Vertices with far more neighbours than the others have.
std::vector<char> find_hubs(const Pattern &pattern, const Transfer &halo);

/// Collective. Fills `is_separator`.
void mark_separators(const Pattern &pattern, const Transfer &halo, Separators &separators);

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
Groups form_groups(const Pattern &pattern, const Transfer &halo, const Tree &tree, const Separators &separators,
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
