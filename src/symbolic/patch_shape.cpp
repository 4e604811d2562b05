#include "symbolic/patch_shape.hpp"

#include <numeric>

#include "base/assert.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

Index packed_size(Index n) { return n * (n + 1) / 2; }

/// First-fit placement of the fronts that are alive at the same time.
class Workspace {
 public:
  Index place(Index size) {
    Index start = 0;
    auto next = used_.begin();
    for (; next != used_.end() && next->first - start < size; ++next) start = next->second;
    used_.insert(next, {start, start + size});
    extent_ = std::max(extent_, start + size);
    return start;
  }
  void release(Index start) {
    used_.erase(std::find_if(used_.begin(), used_.end(), [&](auto piece) { return piece.first == start; }));
  }
  Index extent() const { return extent_; }

 private:
  List<std::pair<Index, Index>> used_;  // ascending
  Index extent_ = 0;
};

/// Consecutive pivots, and the list of the rows below them.
struct Columns {
  Index first;
  Index end;
  const Local *rows;
  Index n_rows;

  Index width() const { return end - first; }
};

/// The structure of L in the numbering of the elimination, cut into fronts, and those into panels.
class Panels {
 public:
  Panels(const PatchGraph &graph, const PatchOrder &order) {
    const Index n = graph.interior();
    BitRows below(n + 1, graph.vertices());
    List<Local> inside(n);  // by column: its rows in the interior
    for (Index k = 0; k < n; ++k) {
      const Index v = order.vertices[k];
      for (Index e = graph.starts[v]; e < graph.starts[v + 1]; ++e)
        below.insert(k, std::max<Index>(order.positions[graph.columns[e]], k));
      below.erase(k, k);
      for (Index w = 0; w < below.words(); ++w) below.row(order.parents[k])[w] |= below.row(k)[w];
      inside[k] = static_cast<Local>(below.size(k, n));
    }
    const double filled = std::accumulate(order.lengths.begin(), order.lengths.end(), 0.0);
    const auto couplings = std::count_if(graph.columns.begin(), graph.columns.end(), [&](Local v) { return v >= n; });
    const double unfilled = std::accumulate(inside.begin(), inside.end(), 0.0);
    has_couplings = 2 * unfilled + kColumnCost * n + kCouplingCost * static_cast<double>(couplings) < filled;

    rows_.resize(static_cast<Offset>(filled));
    list.reserve(n);
    Local *next = rows_.data();
    const List<Local> &swept = has_couplings ? inside : order.lengths;
    for (Index k = 0, first = 0, front = 0; k < n; ++k) {
      // Joining a parent computes on zeros, but saves clearing and adding a whole front.
      const bool ends_front = k + 1 == n || order.parents[k] != k + 1 ||
                              (k + 1 - front) * new_rows(order.lengths, k + 1) > order.lengths[k + 1];
      // Panels that are swept twice afford some zeros, to be wider.
      if (!ends_front && k + 1 - first < kPatchPanelWidth &&
          (k + 1 - first) * new_rows(swept, k + 1) <= (has_couplings ? swept[k + 1] / 2 + kRowsAtOnce : 0)) {
        continue;
      }
      list.push_back({std::exchange(first, k + 1), k + 1, next, swept[k]});
      if (ends_front) fronts.push_back({std::exchange(front, k + 1), k + 1, next, order.lengths[k]});
      next = below.list(k, has_couplings && !ends_front ? n : graph.vertices(), next);
      PHIF_ASSERT(next == list.back().rows + (ends_front ? order.lengths[k] : swept[k]));
    }
  }

  bool has_couplings = false;  // see PatchProgram
  List<Columns> list;
  List<Columns> fronts;

 private:
  /// The rows that a column has and its child before it lacks.
  static Index new_rows(const List<Local> &lengths, Index column) { return lengths[column] + 1 - lengths[column - 1]; }

  Array<Local> rows_;
};

/// The panels in the order of the sweep: by height in the tree, and then by shape. Neighbours then seldom wait for each
/// other, and their loops have the same lengths, which the processor predicts.
List<Index> sweep_order(const Panels &panels, const PatchOrder &order) {
  List<std::uint64_t> heights(order.parents.size() + 1, 0);
  List<std::uint64_t> keys;
  keys.reserve(panels.list.size());
  for (const Columns &panel : panels.list) {
    const std::uint64_t height = *std::max_element(&heights[panel.first], &heights[panel.end]);
    std::uint64_t &above = heights[order.parents[panel.end - 1]];
    above = std::max(above, height + 1);
    keys.push_back(height << 48 | std::uint64_t(panel.width()) << 32 | std::uint64_t(panel.n_rows) << 16 | keys.size());
  }
  std::sort(keys.begin(), keys.end());
  List<Index> result(keys.size());
  std::transform(keys.begin(), keys.end(), result.begin(), [](std::uint64_t key) { return static_cast<Local>(key); });
  return result;
}

/// Also fills `front_panels`.
void compile_sweep(const PatchGraph &graph, const PatchOrder &order, const Panels &panels, PatchShape &shape) {
  List<Local> renumbered(graph.vertices());
  std::iota(renumbered.begin(), renumbered.end(), Local{0});
  const List<Index> sequence = sweep_order(panels, order);
  shape.panels.reserve(sequence.size());
  shape.front_panels.resize(sequence.size());
  Index heads = 0, bodies = 0, pairs = 0, rows = 0;
  Local next = 0;
  for (const Index p : sequence) {
    const Columns &panel = panels.list[p];
    const PatchPanel size{static_cast<Local>(panel.width()), static_cast<Local>(panel.n_rows)};
    for (Index k = panel.first; k < panel.end; ++k) renumbered[k] = next++;
    shape.panels.push_back(size);
    shape.front_panels[p] = {heads + bodies, size.width, size.rows};
    heads += packed_size(size.width);
    bodies += size.width * size.rows;
    pairs += size.width * ((size.rows + 1) / 2);
    rows += round_up<Index>(size.rows, kRowsAtOnce);
  }
  shape.panel_rows.resize(rows);
  Local *to = shape.panel_rows.data();
  for (const Index p : sequence) {
    const Columns &panel = panels.list[p];
    to = std::transform(panel.rows, panel.rows + panel.n_rows, to, [&](Local row) { return renumbered[row]; });
    for (Index k = panel.n_rows; k % kRowsAtOnce != 0; ++k)
      *to++ = static_cast<Local>(graph.vertices() + k % kRowsAtOnce);
  }
  shape.offsets = graph.offsets;
  shape.positions.resize(graph.interior());
  for (Index v = 0; v < graph.interior(); ++v) shape.positions[v] = renumbered[order.positions[v]];
  shape.program = {graph.interior(),
                   graph.boundary,
                   shape.offsets.data(),
                   shape.positions.data(),
                   shape.panels.data(),
                   shape.panel_rows.data(),
                   count(shape.panels),
                   rows,
                   heads,
                   bodies,
                   pairs,
                   nullptr,
                   nullptr,
                   0};
}

/// The first coupling of each row, then the second of each, and so on. Neighbours then seldom wait for each other.
void list_couplings(PatchShape &shape) {
  const Index interior = shape.program.interior;
  List<Index> starts(shape.program.boundary + 1, 0);
  List<Local> taken(interior, 0);  // by row
  for (const PatchShape::Entry entry : shape.entries) {
    if (entry.column >= interior) ++starts[++taken[entry.row]];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  shape.couplings.resize(starts.back());
  shape.coupling_entries.resize(starts.back());
  for (Index e = 0; e < count(shape.entries); ++e) {
    const PatchShape::Entry entry = shape.entries[e];
    if (entry.column < interior) continue;
    const Index place = starts[--taken[entry.row]]++;
    shape.couplings[place] = {shape.positions[entry.row], entry.column};
    shape.coupling_entries[place] = e;
  }
  shape.program.couplings = shape.couplings.data();
  shape.program.coupling_entries = shape.coupling_entries.data();
  shape.program.n_couplings = count(shape.couplings);
}

class FrontCompiler {
 public:
  FrontCompiler(const PatchGraph &graph, const PatchOrder &order, const Panels &panels, PatchShape &shape)
      : graph_(graph),
        order_(order),
        panels_(panels),
        shape_(shape),
        front_of_(graph.vertices()),
        row_in_front_(graph.vertices()) {}

  void run() {
    form_fronts();
    shape_.fronts.reserve(fronts_.size() - 1);
    shape_.front_panel_rows.resize(shape_.panel_rows.size());
    next_panel_row_ = shape_.front_panel_rows.data();
    for (Index f = 0; f + 1 < count(fronts_); ++f) compile(fronts_[f]);
    shape_.schur_start = std::max(fronts_.back().start, 0);
    shape_.workspace = workspace_.extent();
    shape_.front_program = {shape_.fronts.data(),      count(shape_.fronts),       shape_.entry_places.data(),
                            shape_.parent_rows.data(), shape_.front_panels.data(), shape_.front_panel_rows.data()};
  }

 private:
  struct Front : Columns {
    Index start;  // in the workspace, or -1
    Index size() const { return width() + n_rows; }
  };

  void form_fronts() {
    fronts_.reserve(panels_.fronts.size() + 1);
    const Index first = graph_.interior();
    Index rows = 0;
    for (const Columns &front : panels_.fronts) {
      add_front(front);
      rows += front.n_rows;
    }
    add_front({first, graph_.vertices(), nullptr, 0});
    shape_.parent_rows.reserve(rows);
    const auto inside = std::count_if(graph_.columns.begin(), graph_.columns.end(), [&](Local v) { return v < first; });
    const Index entries = count(graph_.columns) - (static_cast<Index>(inside) - first) / 2;
    shape_.entries.reserve(entries);
    shape_.entry_places.reserve(entries);
  }

  void add_front(const Columns &columns) {
    std::fill(front_of_.begin() + columns.first, front_of_.begin() + columns.end, count(fronts_));
    fronts_.push_back({columns, -1});
  }

  /// Returns whether the front had no room before.
  bool open(Front &front) {
    if (front.start >= 0) return false;
    front.start = workspace_.place(packed_size(front.size()));
    return true;
  }

  void number_rows(const Front &front) {
    std::iota(row_in_front_.begin() + front.first, row_in_front_.begin() + front.end, Local{0});
    for (Index k = 0; k < front.n_rows; ++k) row_in_front_[front.rows[k]] = static_cast<Local>(front.width() + k);
  }

  void compile(Front &front) {
    PatchFront step{};
    step.pivots = front.width();
    step.size = front.size();
    step.is_leaf = open(front);
    step.start = front.start;
    if (front.n_rows > 0) {
      Front &parent = fronts_[front_of_[front.rows[0]]];
      step.is_first = open(parent);
      step.parent_start = parent.start;
      step.parent_size = parent.size();
      number_rows(parent);
      for (Index k = 0; k < front.n_rows; ++k) shape_.parent_rows.push_back(row_in_front_[front.rows[k]]);
    }
    number_rows(front);
    step.entries = list_entries(front);
    for (; next_panel_ < count(panels_.list) && panels_.list[next_panel_].end <= front.end; ++step.panels) {
      const Columns &panel = panels_.list[next_panel_++];
      for (Index k = 0; k < panel.n_rows; ++k) *next_panel_row_++ = row_in_front_[panel.rows[k]];
    }
    workspace_.release(front.start);
    shape_.fronts.push_back(step);
  }

  Index list_entries(const Front &front) {
    const Index before = count(shape_.entries);
    for (Index k = front.first; k < front.end; ++k) {
      const Local v = order_.vertices[k];
      for (Index e = graph_.starts[v]; e < graph_.starts[v + 1]; ++e) {
        const Index other = order_.positions[graph_.columns[e]];
        if (other < k) continue;
        shape_.entries.push_back({v, static_cast<Local>(e - graph_.starts[v]), graph_.columns[e]});
        shape_.entry_places.push_back(packed_size(row_in_front_[other]) + k - front.first);
      }
    }
    return count(shape_.entries) - before;
  }

  const PatchGraph &graph_;
  const PatchOrder &order_;
  const Panels &panels_;
  PatchShape &shape_;
  List<Index> front_of_;
  List<Local> row_in_front_;
  List<Front> fronts_;  // the last is the boundary
  Workspace workspace_;
  Index next_panel_ = 0;
  Local *next_panel_row_ = nullptr;
};

}  // namespace

PatchShape::PatchShape(const PatchGraph &graph) {
  PHIF_ASSERT(graph.interior() > 0 && count(graph.starts) == graph.interior() + 1);
  PatchOrder order = order_patch(graph);
  const Panels structure(graph, order);
  compile_sweep(graph, order, structure, *this);
  FrontCompiler(graph, order, structure, *this).run();
  if (structure.has_couplings) list_couplings(*this);
  for (const double rows : order.lengths) {
    fill += rows + 1;
    flops += (rows + 1) * (rows + 1);
  }
  pivot_rows = std::move(order.vertices);
}

Offset PatchShape::bytes() const {
  return bytes_of(entries, pivot_rows, offsets, positions, panels, panel_rows, couplings, coupling_entries, fronts,
                  entry_places, parent_rows, front_panels, front_panel_rows);
}

}  // namespace phif
