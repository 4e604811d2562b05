#include "symbolic/patch_order.hpp"

#include <limits>
#include <numeric>

namespace phif {
namespace {

using Word = BitRows::Word;
using Score = std::int16_t;  // the only integers whose minimum the baseline x86-64 takes in vectors

constexpr Score kNever = std::numeric_limits<Score>::max();

/// One pivot. Its `n_later` neighbours in the interior are listed from `first_later` on. With -1, the next pivot is
/// one.
struct Step {
  Local vertex;
  Local length;
  Index first_later;
  Index n_later;
};

/// Eliminates on the filled graph, which has a row of bits for each interior vertex. A vertex is its own neighbour.
class MinimumFill {
 public:
  explicit MinimumFill(const PatchGraph &graph)
      : graph_(graph),
        n_(graph.interior()),
        filled_(n_, graph.vertices()),
        gone_(1, graph.vertices()),
        sizes_(n_),
        scores_(n_),
        clique_(n_) {
    for (Index v = 0; v < n_; ++v) {
      sizes_[v] = graph.starts[v + 1] - graph.starts[v];
      for (Index e = graph.starts[v]; e < graph.starts[v + 1]; ++e) filled_.insert(v, graph.columns[e]);
      scores_[v] = score(v, 0);
    }
    steps.reserve(n_);
    later.reserve(Offset{8} * n_);
    while (count(steps) < n_) eliminate(best());
  }

  List<Step> steps;
  List<Local> later;

 private:
  bool waits(Index v) const {
    return !graph_.partners.empty() && graph_.partners[v] >= 0 && !gone_.has(0, graph_.partners[v]);
  }

  /// The fill, if no neighbours are connected but the `linked` ones of the latest clique. Large ones are told apart
  /// coarsely.
  Score score(Index v, Index linked) const {
    constexpr Index kExact = kNever / 2;
    if (waits(v)) return kNever;
    const Index degree = sizes_[v] - 1;
    const Index fill = (degree * (degree - 1) - linked * (linked - 1)) / 2;
    return static_cast<Score>(fill < kExact ? fill : kExact + std::min((fill - kExact) / 128, kExact - 1));
  }

  Local best() const {
    Score least = kNever;
    for (const Score value : scores_) least = std::min(least, value);
    return static_cast<Local>(std::find(scores_.begin(), scores_.end(), least) - scores_.begin());
  }

  /// Gives v the neighbours of the pivot, and takes the pivot away.
  void join(Index v, Index pivot) {
    Word *const own = filled_.row(v);
    const Word *const clique = filled_.row(pivot);
    Index added = -1;
    for (Index w = 0, words = filled_.words(); w < words; ++w) {
      if (clique[w] == 0) continue;
      added += BitRows::count_bits(clique[w] & ~own[w]);
      own[w] |= clique[w];
    }
    sizes_[v] += added;
  }

  void take(Local v, Index length) {
    gone_.insert(0, v);
    scores_[v] = kNever;
    steps.push_back({v, static_cast<Local>(length), count(later), 0});
  }

  void eliminate(Local pivot) {
    const Index size = sizes_[pivot] - 1;
    take(pivot, size);
    for (Index w = 0; w < filled_.words(); ++w) filled_.row(pivot)[w] &= ~gone_.row(0)[w];
    const Local *const end = filled_.list(pivot, n_, clique_.data());
    const Index first_later = count(later);
    Index left = size;
    for (const Local *v = clique_.data(); v != end; ++v) {
      join(*v, pivot);
      if (sizes_[*v] != size || waits(*v)) {
        later.push_back(*v);
      } else {  // It has only the clique left, and so causes no fill.
        steps.back().n_later = -1;
        take(*v, --left);
      }
    }
    steps.back().first_later = first_later;
    steps.back().n_later = count(later) - first_later;
    for (Index k = first_later; k < count(later); ++k) {
      sizes_[later[k]] -= size - left;
      scores_[later[k]] = score(later[k], left - 1);
    }
  }

  const PatchGraph &graph_;
  const Index n_;
  BitRows filled_;  // may still hold vertices that are gone
  BitRows gone_;
  List<Index> sizes_;  // of the rows, without those
  List<Score> scores_;
  List<Local> clique_;
};

/// By step. The roots have the number of steps.
List<Index> find_parents(const MinimumFill &fill) {
  const Index n = count(fill.steps);
  List<Index> step_of(n);
  for (Index k = 0; k < n; ++k) step_of[fill.steps[k].vertex] = k;
  List<Index> parents(n);
  for (Index k = 0; k < n; ++k) {
    const Step step = fill.steps[k];
    parents[k] = step.n_later < 0 ? k + 1 : n;
    for (Index e = 0; e < step.n_later; ++e)
      parents[k] = std::min(parents[k], step_of[fill.later[step.first_later + e]]);
  }
  return parents;
}

/// By step. The child with the longest column comes last, next to its parent.
List<Index> postorder(const List<Step> &steps, const List<Index> &parents) {
  const Index n = count(steps);
  List<Index> sizes(n + 1, 1);  // of the subtrees
  List<Index> heirs(n + 1, -1);
  for (Index k = 0; k < n; ++k) {
    sizes[parents[k]] += sizes[k];
    Index &heir = heirs[parents[k]];
    if (heir < 0 || steps[k].length >= steps[heir].length) heir = k;
  }
  List<Index> positions(n + 1, n);
  List<Index> free_end(n + 1, n - sizes[heirs[n]]);  // of the room for the other children
  for (Index k = n; k-- > 0;) {
    const Index parent = parents[k];
    positions[k] =
        (k == heirs[parent] ? positions[parent] : std::exchange(free_end[parent], free_end[parent] - sizes[k])) - 1;
    if (heirs[k] >= 0) free_end[k] = positions[k] - sizes[heirs[k]];
  }
  return positions;
}

}  // namespace

PatchOrder order_patch(const PatchGraph &graph) {
  const MinimumFill fill(graph);
  const List<Index> parents = find_parents(fill);
  const List<Index> positions = postorder(fill.steps, parents);
  const Index n = graph.interior();
  PatchOrder order{List<Local>(graph.vertices()), List<Local>(n), List<Local>(n), List<Local>(n)};
  std::iota(order.positions.begin(), order.positions.end(), Local{0});
  for (Index k = 0; k < n; ++k) {
    order.positions[fill.steps[k].vertex] = static_cast<Local>(positions[k]);
    order.vertices[positions[k]] = fill.steps[k].vertex;
    order.lengths[positions[k]] = fill.steps[k].length;
    order.parents[positions[k]] = static_cast<Local>(positions[parents[k]]);
  }
  return order;
}

}  // namespace phif
