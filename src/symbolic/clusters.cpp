#include "symbolic/clusters.hpp"

#include <limits>

namespace phif {
namespace {

/// Spreads labels along the couplings, one step in each round. A label below `n_final` stays; any other gives way to a
/// lower one.
class Flood {
 public:
  Flood(const Pattern &pattern, const List<char> &is_hub, Array<Global> &labels, Global n_final)
      : pattern_(pattern), is_hub_(is_hub), labels_(labels), n_final_(n_final) {}

  void run(List<Index> front) {
    while (pattern_.comm().any(!front.empty())) {
      Mail offers;
      for (const Index row : front) offer_around(row, offers);
      for (auto &[peer, message] : pattern_.comm().exchange(std::move(offers))) {
        while (!message.exhausted()) {
          const auto offer = message.read<Offer>();
          const auto row = static_cast<Index>(offer.row - pattern_.layout.first());
          if (accepts(row, offer.label)) next_.push_back(row);
        }
      }
      front.swap(next_);
      next_.clear();
    }
  }

 private:
  struct Offer {
    Global row;
    Global label;
  };

  bool accepts(Index vertex, Global label) {
    if (labels_[vertex] < n_final_ || labels_[vertex] <= label) return false;
    labels_[vertex] = label;
    return true;
  }

  /// A ghost's label is the best that this rank has offered it.
  void offer_around(Index row, Mail &offers) {
    if (is_hub_[row] != 0) return;
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
      const Index vertex = pattern_.columns[e];
      if (!accepts(vertex, labels_[row])) continue;
      if (vertex < pattern_.rows()) {
        next_.push_back(vertex);
      } else {
        offers[pattern_.layout.owner(pattern_.global(vertex))].write(Offer{pattern_.global(vertex), labels_[row]});
      }
    }
  }

  const Pattern &pattern_;
  const List<char> &is_hub_;
  Array<Global> &labels_;
  const Global n_final_;
  List<Index> next_;
};

/// Collective. All ranks hold parts of one graph. Each vertex's parts are added up on the rank `home(vertex)`.
template <class Home>
Graph sum_parts(const Communicator &comm, const Graph &part, Home home) {
  Mail outgoing;
  for (Index v = 0; v < part.size(); ++v) {
    const auto degree = static_cast<Index>(part.starts[v + 1] - part.starts[v]);
    if (part.weights[v] == 0 && degree == 0) continue;
    Message &message = outgoing[home(v)];
    message.write(std::array<Index, 3>{v, part.weights[v], degree});
    message.write(part.neighbours.data() + part.starts[v], degree);
    message.write(part.strengths.data() + part.starts[v], degree);
  }
  // The vertices themselves come first, with no edges, and then their parts.
  Graph parts{Array<Offset>(part.size() + 1, 0), {}, {}, Array<Index>(part.size(), 0)};
  VertexMap whole{Array<Index>(part.size()), part.size()};
  std::iota(whole.image.begin(), whole.image.end(), 0);
  for (auto &[peer, message] : comm.exchange(std::move(outgoing))) {
    while (!message.exhausted()) {
      const auto [v, weight, degree] = message.template read<std::array<Index, 3>>();
      whole.image.push_back(v);
      parts.weights.push_back(weight);
      const Offset start = parts.starts.back();
      parts.starts.push_back(start + degree);
      parts.neighbours.resize(start + degree);
      parts.strengths.resize(start + degree);
      message.read(parts.neighbours.data() + start, degree);
      message.read(parts.strengths.data() + start, degree);
    }
  }
  return contract(parts, whole);
}

}  // namespace

VertexMap grow_clusters(const Pattern &pattern, const List<char> &is_hub, Index wanted) {
  // Each run of consecutive rows has one seed.
  const Global run = (pattern.layout.total() + wanted - 1) / wanted;
  const Global n_clusters = (pattern.layout.total() + run - 1) / run;
  Array<Global> labels(pattern.vertices());
  for (Index vertex = 0; vertex < pattern.vertices(); ++vertex) labels[vertex] = n_clusters + pattern.global(vertex);
  List<Index> seeds;
  for (Global cluster = pattern.layout.first() / run; cluster * run < pattern.layout.first() + pattern.rows();
       ++cluster) {
    const Global row = cluster * run + scramble(cluster, run) - pattern.layout.first();
    if (row < 0 || row >= pattern.rows()) continue;
    labels[row] = cluster;
    seeds.push_back(static_cast<Index>(row));
  }
  Flood flood(pattern, is_hub, labels, n_clusters);
  flood.run(std::move(seeds));

  // A connected part without a seed agrees on its lowest row, and joins some cluster as a whole.
  List<Index> strays;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (labels[row] >= n_clusters) strays.push_back(row);
  }
  flood.run(std::move(strays));

  VertexMap clusters{Array<Index>(pattern.vertices()), static_cast<Index>(n_clusters)};
  for (Index row = 0; row < pattern.rows(); ++row) {
    clusters.image[row] =
        static_cast<Index>(labels[row] < n_clusters ? labels[row] : scramble(labels[row], n_clusters));
  }
  copy_along(pattern.comm(), pattern.halo(), clusters.image);
  return clusters;
}

Graph gather_clusters(const Pattern &pattern, const List<char> &is_hub, VertexMap clusters) {
  Graph rows{pattern.starts, pattern.columns, {}, Array<Index>(pattern.vertices(), 0)};
  rows.starts.resize(pattern.vertices() + 1, pattern.starts.back());
  // Where the rows are too many for an Index, a sample of them is weighed.
  const Global every = 1 + pattern.layout.total() / (std::numeric_limits<Index>::max() / 2);
  for (Global row = 0; row < pattern.rows(); row += every) rows.weights[row] = 1;
  for (Index vertex = 0; vertex < pattern.vertices(); ++vertex) {
    if (is_hub[vertex] != 0) clusters.image[vertex] = -1;
  }
  // Every rank may hold a part of every cluster, so all share the adding before one takes the sums.
  const Communicator &comm = pattern.comm();
  const Graph sums = sum_parts(comm, contract(rows, clusters), [&](Index cluster) { return cluster % comm.size(); });
  return sum_parts(comm, sums, [](Index /*cluster*/) { return 0; });
}

}  // namespace phif
