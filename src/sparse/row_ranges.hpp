// Shares a loop over the rows of a matrix among threads.
#pragma once

#include "base/team.hpp"
#include "sparse/matrix.hpp"

namespace phif {

/// The fewest rows that repay a thread, in a matrix of this size.
inline double row_grain(Index rows, Offset entries) {
  constexpr double kEntriesForAThread = 20000;
  return kEntriesForAThread * (rows + 1.0) / (static_cast<double>(entries) + 1);
}

inline double row_grain(const Pattern &pattern) { return row_grain(pattern.rows(), pattern.starts.back()); }

/// Calls body(row) for each row.
template <class Body>
void parallel_rows(const Pattern &pattern, const Body &body) {
  parallel_ranges(pattern.rows(), row_grain(pattern), [&](Index first, Index end) {
    for (Index row = first; row < end; ++row) body(row);
  });
}

/// Whether holds(first, end) for the range of rows of each thread.
template <class Predicate>
bool all_row_ranges(const Pattern &pattern, const Predicate &holds) {
  const std::vector<int> answers =
      map_ranges(pattern.rows(), row_grain(pattern), [&](Index first, Index end) { return holds(first, end) ? 1 : 0; });
  return std::find(answers.begin(), answers.end(), 0) == answers.end();
}

}  // namespace phif
