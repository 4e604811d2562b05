#include "symbolic/refinement.hpp"

#include <algorithm>

#include "base/assert.hpp"
#include "symbolic/tuning.hpp"

namespace phif {

double Cut::cost() const {
  const auto first = static_cast<double>(weights[kFirst]);
  const auto second = static_cast<double>(weights[kSecond]);
  if (first <= 0 || second <= 0) return 1e300;
  const double excess = first - balance.share * (first + second);
  return (static_cast<double>(weights[kSeparator]) + 1) * (1 + balance.stiffness * excess * excess / (first * second));
}

Part Cut::lighter_half() const {
  const auto halves = static_cast<double>(weights[kFirst] + weights[kSecond]);
  return static_cast<double>(weights[kFirst]) < balance.share * halves ? kFirst : kSecond;
}

Refinement::Queue::Queue(double mean_weight) {
  while (mean_weight > (Offset{8} << shift_)) ++shift_;
}

void Refinement::Queue::clear() {
  heads_.fill(-1);
  entries_.clear();
  top_ = 0;
}

void Refinement::Queue::push(Index vertex, Index gain) {
  const Index bucket = std::clamp(gain >> shift_, 32 - kBuckets, 31) + kBuckets - 32;
  entries_.push_back({vertex, std::exchange(heads_[bucket], count(entries_))});
  top_ = std::max(top_, bucket);
}

Index Refinement::Queue::pop() {
  while (top_ > 0 && heads_[top_] < 0) --top_;
  if (heads_[top_] < 0) return -1;
  const Entry entry = entries_[heads_[top_]];
  heads_[top_] = entry.next;
  return entry.vertex;
}

Refinement::Refinement(const Graph &graph, Array<Index> &cell_of, List<Offset> &cell_weights, const List<Part> &part_of)
    : graph_(graph),
      cell_of_(cell_of),
      cell_weights_(cell_weights),
      part_of_(part_of),
      gains_(graph.size()),
      listed_(graph.size(), 0),
      queue_(graph.total_weight() / std::max(1, graph.size())) {}

Index Refinement::place(Index v, Index cell) {
  cell_weights_[cell_of_[v]] -= graph_.weights[v];
  cell_weights_[cell] += graph_.weights[v];
  return std::exchange(cell_of_[v], cell);
}

void Refinement::move(Cut &cut, Index v, Part to) {
  PHIF_ASSERT(part(v) != kOutside && (part(v) == kSeparator) != (to == kSeparator));
  cut.weights[part(v)] -= graph_.weights[v];
  cut.weights[to] += graph_.weights[v];
  moves_.push_back({v, place(v, cut.cells[to])});
}

/// A separator that comes from a coarser graph is several vertices thick. Those that touch one half only join it,
/// and those that touch neither in the end join the lighter one.
void Refinement::thin(Cut &cut, const List<Index> &vertices) {
  undecided_ = vertices;
  for (std::size_t before = 0; std::exchange(before, undecided_.size()) != undecided_.size();) {
    Index kept = 0;
    for (const Index v : undecided_) {
      unsigned touched = 0;
      for (const Index u : graph_.around(v)) touched |= 1U << part(u);
      const unsigned halves = touched & 3U;
      if (halves == 0) undecided_[kept++] = v;
      if (halves == 1 || halves == 2) move(cut, v, halves == 1 ? kFirst : kSecond);
    }
    undecided_.resize(kept);
  }
  const Part lighter = cut.lighter_half();
  for (const Index v : undecided_) move(cut, v, lighter);
}

/// Takes a vertex into the separator, which lets its neighbours there leave more cheaply.
void Refinement::pull(Cut &cut, Index v, Part from) {
  move(cut, v, kSeparator);
  const Index weight = graph_.weights[v];
  Index gain = weight;
  for (const Index u : graph_.around(v)) {
    const Part where = part(u);
    gain -= graph_.weights[u] * static_cast<Index>(where == from);
    if (where == kSeparator) queue_.push(u, gains_[u] += weight);
  }
  queue_.push(v, gains_[v] = gain);
}

/// Grows one half at the expense of the other, uphill too, and returns to the best state. True if that is a new one.
bool Refinement::advance(Cut &cut, List<Index> &vertices, Part to, double patience) {
  const Part from = to == kFirst ? kSecond : kFirst;
  queue_.clear();
  moves_.clear();
  Index size = 0;
  for (const Index v : vertices) {
    if (cell_of_[v] != cut.cells[kSeparator]) continue;
    Index gain = graph_.weights[v];
    for (const Index u : graph_.around(v)) gain -= graph_.weights[u] * static_cast<Index>(part(u) == from);
    queue_.push(v, gains_[v] = gain);
    ++size;
  }

  const auto most_uphill = std::clamp(static_cast<Index>(patience * size), kLeastUphillMoves, kMostUphillMoves);
  Cut trial = cut;
  double least_cost = cut.cost();
  Index best_moves = 0;
  for (Index uphill = 0, v = queue_.pop(); v >= 0 && uphill < most_uphill; v = queue_.pop()) {
    if (cell_of_[v] != cut.cells[kSeparator]) continue;
    move(trial, v, to);
    for (const Index u : graph_.around(v)) {
      if (part(u) == from) pull(trial, u, from);
    }
    ++uphill;
    if (const double cost = trial.cost(); cost < least_cost) {
      least_cost = cost;
      cut.weights = trial.weights;
      best_moves = count(moves_);
      uphill = 0;
    }
  }
  for (; count(moves_) > best_moves; moves_.pop_back()) place(moves_.back().vertex, moves_.back().old_cell);
  for (const Move &kept : moves_) {
    if (std::exchange(listed_[kept.vertex], 1) == 0) vertices.push_back(kept.vertex);
  }
  return best_moves > 0;
}

void Refinement::run(Cut &cut, List<Index> &vertices) {
  const auto is_stale = [&](Index v) { return part(v) != kSeparator || std::exchange(listed_[v], 1) != 0; };
  vertices.erase(std::remove_if(vertices.begin(), vertices.end(), is_stale), vertices.end());
  moves_.clear();
  thin(cut, vertices);

  const CutEffort &effort =
      cut.weights[kFirst] + cut.weights[kSecond] > kLargeCell ? kEffortOnLargeCell : kEffortOnSmallCell;
  Part to = cut.lighter_half();
  for (int pass = 0; pass < effort.passes; ++pass, to = to == kFirst ? kSecond : kFirst) {
    if (!advance(cut, vertices, to, effort.patience) && pass > 0) break;
  }
  for (const Index v : vertices) listed_[v] = 0;
}

}  // namespace phif
