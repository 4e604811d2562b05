#include "symbolic/patch_order.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace phif {
namespace {

using Word = std::uint64_t;

/// Inline, since the baseline x86-64 has no instruction for it and the compiler's fallback is a call.
Index count_bits(Word word) {
  word -= word >> 1 & 0x5555555555555555;
  word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
  return static_cast<Index>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

/// The graph as elimination fills it, with a row of bits per vertex. A vertex is its own neighbour.
class EliminationGraph {
 public:
  explicit EliminationGraph(const PatchGraph &graph)
      : words_((graph.interior + graph.boundary + 63) / 64),
        bits_(static_cast<std::size_t>(words_) * (graph.interior + graph.boundary), 0) {
    for (Index v = 0; v < graph.interior + graph.boundary; ++v) connect(v, v);
    for (Index v = 0; v < graph.interior; ++v) {
      for (Index e = graph.starts[v]; e < graph.starts[v + 1]; ++e) {
        connect(v, graph.columns[e]);
        connect(graph.columns[e], v);
      }
    }
  }

  template <class Visit>
  void for_neighbours(Index v, Visit visit) const {
    for (Index w = 0; w < words_; ++w) {
      for (Word word = row(v)[w]; word != 0; word &= word - 1) visit(64 * w + __builtin_ctzll(word));
    }
  }

  /// Makes the neighbours of `pivot` a clique without it, and returns them.
  std::vector<Local> eliminate(Index pivot) {
    std::vector<Local> clique;
    row(pivot)[pivot / 64] &= ~bit(pivot);
    clique.reserve(degree(pivot) + 1);
    for_neighbours(pivot, [&](Index v) {
      clique.push_back(static_cast<Local>(v));
      for (Index w = 0; w < words_; ++w) row(v)[w] |= row(pivot)[w];
      row(v)[pivot / 64] &= ~bit(pivot);
    });
    return clique;
  }

  Index degree(Index v) const {
    Index total = -1;
    for (Index w = 0; w < words_; ++w) total += count_bits(row(v)[w]);
    return total;
  }

 private:
  static Word bit(Index v) { return Word{1} << (v % 64); }
  void connect(Index v, Index other) { row(v)[other / 64] |= bit(other); }
  Word *row(Index v) { return &bits_[static_cast<std::size_t>(v) * words_]; }
  const Word *row(Index v) const { return &bits_[static_cast<std::size_t>(v) * words_]; }

  Index words_;
  std::vector<Word> bits_;
};

/// Returns the pivots in order, and leaves the structure of each one's column in `cliques`, by vertex.
std::vector<Index> choose_pivots(const PatchGraph &graph, std::vector<std::vector<Local>> &cliques) {
  EliminationGraph filled(graph);
  // Twice the fill, if no neighbours are connected but the `linked` ones of the latest clique.
  std::vector<Index> waits_for = graph.partners;
  waits_for.resize(graph.interior, -1);
  const auto score = [&](Index v, Index linked) {
    if (waits_for[v] >= 0) return std::numeric_limits<Index>::max();
    const Index degree = filled.degree(v);
    return degree * (degree - 1) - linked * (linked - 1);
  };
  std::vector<Index> scores(graph.interior);
  for (Index v = 0; v < graph.interior; ++v) scores[v] = score(v, 0);

  std::vector<Index> pivots;
  while (count(pivots) < graph.interior) {
    Index least = std::numeric_limits<Index>::max();
    for (const Index value : scores) least = std::min(least, value);
    const auto pivot = static_cast<Index>(std::find(scores.begin(), scores.end(), least) - scores.begin());
    pivots.push_back(pivot);
    scores[pivot] = std::numeric_limits<Index>::max();
    const std::vector<Local> &clique = cliques[pivot] = filled.eliminate(pivot);
    // A neighbour that has only the clique left causes no fill. Take those before any score is worth computing.
    const auto inside = std::lower_bound(clique.begin(), clique.end(), graph.interior);
    std::for_each(clique.begin(), inside, [&](Index v) {
      if (waits_for[v] != pivot) return;
      waits_for[v] = -1;
      scores[v] = score(v, count(clique) - 1);
    });
    const auto free = std::find_if(clique.begin(), inside,
                                   [&](Index v) { return waits_for[v] < 0 && filled.degree(v) < count(clique); });
    if (free != inside) {
      scores[*free] = -1;
      continue;
    }
    std::for_each(clique.begin(), inside, [&](Index v) { scores[v] = score(v, count(clique) - 1); });
  }
  return pivots;
}

/// Positions in a postorder of the elimination tree, with the child of the longest column next to its parent.
std::vector<Local> postorder(const PatchGraph &graph, const std::vector<Index> &pivots,
                             const std::vector<std::vector<Local>> &cliques) {
  const Index n = graph.interior;
  std::vector<Index> step(n + graph.boundary, n);
  for (Index k = 0; k < n; ++k) step[pivots[k]] = k;
  std::vector<std::vector<Index>> children(n + 1);  // by step; the last holds the roots
  for (Index k = 0; k < n; ++k) {
    Index parent = n;
    for (const Local v : cliques[pivots[k]]) parent = std::min(parent, step[v]);
    children[parent].push_back(k);
  }

  std::vector<Local> positions(n + graph.boundary);
  std::iota(positions.begin(), positions.end(), Local{0});
  Index next = n;
  for (std::vector<Index> stack{n}; !stack.empty();) {
    const Index k = stack.back();
    stack.pop_back();
    if (k < n) positions[pivots[k]] = static_cast<Local>(--next);
    std::sort(children[k].begin(), children[k].end(), [&](Index a, Index b) {
      return std::pair(cliques[pivots[a]].size(), a) < std::pair(cliques[pivots[b]].size(), b);
    });
    stack.insert(stack.end(), children[k].begin(), children[k].end());
  }
  return positions;
}

}  // namespace

PatchOrder order_patch(const PatchGraph &graph) {
  std::vector<std::vector<Local>> cliques(graph.interior);
  const std::vector<Index> pivots = choose_pivots(graph, cliques);
  PatchOrder order{postorder(graph, pivots, cliques), std::vector<std::vector<Local>>(graph.interior)};
  for (Index v = 0; v < graph.interior; ++v) {
    std::vector<Local> &column = order.columns[order.positions[v]] = std::move(cliques[v]);
    const auto inside = std::lower_bound(column.begin(), column.end(), graph.interior);
    std::for_each(column.begin(), inside, [&](Local &row) { row = order.positions[row]; });
    std::sort(column.begin(), inside);
  }
  return order;
}

}  // namespace phif
