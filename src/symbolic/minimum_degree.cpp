// An eliminated vertex becomes an element: the list of its neighbours, which are now a clique. Degrees are the upper
// bounds of Amestoy, Davis and Duff. The elimination stops where vertices begin to be alike, so none are merged.
#include "symbolic/minimum_degree.hpp"

#include <algorithm>
#include <functional>
#include <queue>

#include "symbolic/tuning.hpp"

namespace phif {
namespace {

template <class Predicate>
void erase_where(List<Index> &list, Predicate predicate) {
  list.erase(std::remove_if(list.begin(), list.end(), predicate), list.end());
}

class QuotientGraph {
 public:
  explicit QuotientGraph(const Graph &graph)
      : weights_(graph.weights), nodes_(graph.size()), remaining_(static_cast<Index>(graph.total_weight())) {
    for (Index v = 0; v < graph.size(); ++v) {
      nodes_[v].vertices.assign(graph.around(v).begin(), graph.around(v).end());
      for (const Index u : graph.around(v)) nodes_[v].degree += weights_[u];
      queue_.emplace(nodes_[v].degree, v);
    }
  }

  List<Pivot> run() {
    List<Pivot> pivots;
    while (!queue_.empty()) {
      const auto [degree, v] = queue_.top();
      queue_.pop();
      Node &node = nodes_[v];
      if (node.state != State::active || degree > node.degree) continue;
      if (degree < node.degree) {
        queue_.emplace(node.degree, v);
      } else if (degree > std::clamp(remaining_ / kCoreDensity, kLeastCoreDegree, kMostSparseDegree)) {
        break;
      } else {
        eliminate(v);
        pivots.push_back({v, node.degree});
      }
    }
    return pivots;
  }

 private:
  enum class State : char { active, element, absorbed };

  struct Node {
    List<Index> vertices;  // the neighbours that no element covers; of an element, its clique
    List<Index> elements;
    Index degree = 0;    // of an element, the weight of its clique
    Index outside = 0;   // of an element, the weight that the latest clique lacks
    Index visitor = -1;  // the latest pivot to come by
    State state = State::active;
  };

  void absorb(Index element) {
    nodes_[element].state = State::absorbed;
    nodes_[element].vertices = List<Index>();
  }

  void form_clique(Index pivot) {
    Node &node = nodes_[pivot];
    node.state = State::element;
    node.visitor = pivot;
    node.degree = 0;
    List<Index> clique;
    const auto add = [&](const List<Index> &vertices) {
      for (const Index v : vertices) {
        if (std::exchange(nodes_[v].visitor, pivot) == pivot) continue;
        clique.push_back(v);
        node.degree += weights_[v];
      }
    };
    add(node.vertices);
    for (const Index element : std::exchange(node.elements, {})) {
      add(nodes_[element].vertices);
      absorb(element);
    }
    node.vertices = std::move(clique);
  }

  void eliminate(Index pivot) {
    form_clique(pivot);
    remaining_ -= weights_[pivot];
    for (const Index v : nodes_[pivot].vertices) {
      for (const Index e : nodes_[v].elements) {
        Node &element = nodes_[e];
        if (std::exchange(element.visitor, pivot) != pivot) element.outside = element.degree;
        element.outside -= weights_[v];
      }
    }
    for (const Index v : nodes_[pivot].vertices) update(v, pivot);
  }

  void update(Index v, Index pivot) {
    Node &node = nodes_[v];
    Offset beyond = 0;  // the weight of its neighbours outside the new clique
    erase_where(node.elements, [&](Index e) {
      if (nodes_[e].state == State::element && nodes_[e].outside == 0) absorb(e);
      beyond += nodes_[e].state == State::element ? nodes_[e].outside : 0;
      return nodes_[e].state != State::element;
    });
    erase_where(node.vertices, [&](Index u) {
      beyond += nodes_[u].visitor == pivot ? 0 : weights_[u];
      return nodes_[u].visitor == pivot;
    });
    node.elements.push_back(pivot);
    const Offset bound = std::min<Offset>(beyond, node.degree) + nodes_[pivot].degree;
    const auto degree = static_cast<Index>(std::min<Offset>(bound, remaining_)) - weights_[v];
    // A degree that rose is put right when its old entry comes up.
    if (degree < std::exchange(node.degree, degree)) queue_.emplace(degree, v);
  }

  using Entry = std::pair<Index, Index>;  // degree and vertex

  const Array<Index> &weights_;
  List<Node> nodes_;
  Index remaining_;
  std::priority_queue<Entry, List<Entry>, std::greater<>> queue_;
};

}  // namespace

List<Pivot> eliminate_sparse_part(const Graph &graph) { return QuotientGraph(graph).run(); }

}  // namespace phif
