// One rank's rows of a distributed square matrix, without stored zeros.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <vector>

#include "base/array.hpp"
#include "comm/halo.hpp"

namespace phif {

/// A register that every processor has. Rows are too short for the loops that a compiler would make.
using Two = double __attribute__((vector_size(16)));

/// Columns are numbered by vertex: first this rank's rows, then its ghosts. Each row is sorted by vertex.
struct Pattern {
  explicit Pattern(Layout rows) : layout(std::move(rows)) {}

  Layout layout;
  Array<Offset> starts{0};
  Array<Index> columns;
  std::vector<Global> ghosts;  // the rows of other ranks that appear as columns, ascending
  List<char> weak;             // by row, or empty: its diagonal is too small to be a pivot until a neighbour fills it

  const Communicator &comm() const { return layout.comm(); }
  Index rows() const { return layout.rows(); }
  Index vertices() const { return rows() + count(ghosts); }
  Index degree(Index row) const { return static_cast<Index>(starts[row + 1] - starts[row]); }
  Global global(Index vertex) const { return vertex < rows() ? layout.first() + vertex : ghosts[vertex - rows()]; }
  bool is_weak(Index row) const { return !weak.empty() && weak[row] != 0; }
  Offset bytes() const { return bytes_of(starts, columns, ghosts); }

  /// The vertex of another rank's row, or -1.
  Index ghost_vertex(Global row) const {
    const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), row);
    return found != ghosts.end() && *found == row ? rows() + static_cast<Index>(found - ghosts.begin()) : -1;
  }

  /// The position of an entry, or -1.
  Offset find(Index row, Index vertex) const {
    const auto end = columns.begin() + starts[row + 1];
    const auto found = std::lower_bound(columns.begin() + starts[row], end, vertex);
    return found != end && *found == vertex ? found - columns.begin() : -1;
  }

  /// From the owners' rows to the ghosts. Collective on the first call, after which the ghosts must not change.
  Transfer &halo() const {
    if (!halo_) {
      std::vector<Index> positions(ghosts.size());
      std::iota(positions.begin(), positions.end(), rows());
      halo_ = fetch_rows(layout, ghosts, positions);
    }
    return *halo_;
  }

  bool operator==(const Pattern &other) const {
    return layout == other.layout && ghosts == other.ghosts && starts == other.starts && columns == other.columns &&
           weak == other.weak;
  }

 private:
  mutable std::optional<Transfer> halo_;
};

struct Matrix {
  std::shared_ptr<const Pattern> pattern;
  Array<double> values;
  Sides sides{};            // two if it is for LU; the pattern is then symmetric
  Array<double> mirrors{};  // with two sides: a_ji in the place of a_ij

  /// Of A for the lower side, and of A^T for the upper.
  const Array<double> &entries(Side side) const { return sides.stored(side) == Side::lower ? values : mirrors; }

  double at(Index row, Index vertex) const {
    const Offset entry = pattern->find(row, vertex);
    return entry < 0 ? 0 : values[entry];
  }

  /// Collective. By vertex.
  Array<double> diagonal(const Transfer &halo) const {
    Array<double> result(pattern->vertices());
    for (Index row = 0; row < pattern->rows(); ++row) result[row] = at(row, row);
    copy_along(pattern->comm(), halo, result);
    return result;
  }
};

}  // namespace phif
