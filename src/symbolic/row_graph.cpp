#include "symbolic/row_graph.hpp"

namespace phif {
namespace {

/// The first row with the same columns. It is one of them, since the diagonal is full.
Index first_twin(const Pattern &pattern, Index row) {
  const Index *const columns = pattern.columns.data() + pattern.starts[row];
  const Index degree = pattern.degree(row);
  for (Index k = 0; k < degree && columns[k] < row; ++k) {
    const Index *const theirs = pattern.columns.data() + pattern.starts[columns[k]];
    if (pattern.degree(columns[k]) == degree && std::equal(columns, columns + degree, theirs)) return columns[k];
  }
  return row;
}

/// Judges by a sample whether the search for twins will pay.
bool has_twins(const Pattern &pattern, const List<char> &is_hub) {
  constexpr Index kRuns = 16;
  constexpr Index kRun = 16;
  Index twins = 0;
  for (Index k = 0; k < kRuns * kRun; ++k) {
    const Offset row = Offset{pattern.rows()} * (k / kRun) / kRuns + k % kRun;
    if (row < pattern.rows() && is_hub[row] == 0) twins += first_twin(pattern, static_cast<Index>(row)) < row ? 1 : 0;
  }
  return twins > kRuns * kRun / 16;
}

bool yields_to_later_rank(const Pattern &pattern, const List<char> &is_hub, Index row) {
  for (Offset e = pattern.starts[row + 1]; e-- > pattern.starts[row] && pattern.columns[e] >= pattern.rows();) {
    if (pattern.global(pattern.columns[e]) > pattern.global(row) && is_hub[pattern.columns[e]] == 0) return true;
  }
  return false;
}

}  // namespace

RowGraph make_row_graph(const Pattern &pattern, const List<char> &is_hub) {
  const bool joins_twins = has_twins(pattern, is_hub);
  RowGraph result{{}, Array<Index>(pattern.rows(), -1)};
  Graph &graph = result.graph;
  Array<Index> stands_for(pattern.vertices(), -1);  // the vertex of a row that is the first of its twins
  graph.weights.reserve(pattern.rows());
  Offset entries = 0;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (is_hub[row] != 0 || yields_to_later_rank(pattern, is_hub, row)) continue;
    const Index twin = joins_twins ? first_twin(pattern, row) : row;
    if (twin == row) {
      stands_for[row] = graph.size();
      graph.weights.push_back(0);
      entries += pattern.degree(row);
    }
    ++graph.weights[result.vertex_of[row] = stands_for[twin]];
  }

  graph.starts.reserve(graph.size() + 1);
  graph.neighbours.resize(entries);
  Offset end = 0;
  for (Index row = 0; row < pattern.rows(); ++row) {
    const Index vertex = stands_for[row];
    if (vertex < 0) continue;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Index other = graph.neighbours[end] = stands_for[pattern.columns[e]];
      end += static_cast<Offset>(other >= 0) & static_cast<Offset>(other != vertex);
    }
    graph.starts.push_back(end);
  }
  graph.neighbours.resize(end);
  return result;
}

}  // namespace phif
