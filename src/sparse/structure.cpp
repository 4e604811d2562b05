#include "sparse/structure.hpp"

#include <cmath>

#include "sparse/mirror.hpp"
#include "sparse/row_ranges.hpp"

namespace phif {
namespace {

class StructureFinder {
 public:
  StructureFinder(const Communicator &comm, const StoredRows &stored, Index block_size)
      : stored_(stored), pattern_(Layout(comm, stored.rows)), block_size_(std::clamp<Index>(block_size, 1, 64)) {
    for (Index k = 0; k < stored.n_ghosts; ++k) pattern_.ghosts.push_back(stored.ghosts[k]);
  }

  Structure run(Breadth breadth) {
    find_dirichlet_rows();
    if (breadth == Breadth::stencil) find_stencil();
    copy_along(pattern_.comm(), pattern_.halo(), is_dirichlet_);

    pattern_.columns.resize(stored_.entries() + stored_.rows);  // pages that stay untouched cost nothing
    pattern_.starts.resize(stored_.rows + 1);
    const double grain = stored_.order == nullptr ? row_grain(stored_.rows, stored_.entries()) : HUGE_VAL;
    for (const Range &range :
         map_ranges(stored_.rows, grain, [&](Index first, Index end) { return find_range(first, end); }))
      append(range);
    pattern_.columns.resize(pattern_.starts.back());
    return {std::make_shared<const Pattern>(with_mirror_images(std::move(pattern_), border_)), std::move(border_)};
  }

 private:
  /// Consecutive rows, which one thread has found. Their columns start where they would if the rows before had kept all
  /// their entries, and had gained a diagonal.
  struct Range {
    Index first_row = 0;
    Index end_row = 0;
    Offset start = 0;
    Offset end = 0;
    List<Entry> border{};
    List<Index> weak_rows{};
  };

  Range find_range(Index first, Index end) {
    const Offset start = stored_.entries_before(first) + first;
    Range range{first, end, start, start};
    for (Index row = first; row < end; ++row) add_row(row, range);
    return range;
  }

  /// Closes the gap to the rows before.
  void append(const Range &range) {
    if (const Offset gap = range.start - pattern_.starts[range.first_row]; gap > 0) {
      const auto columns = pattern_.columns.begin();
      std::copy(columns + range.start, columns + range.end, columns + range.start - gap);
      for (Index row = range.first_row; row < range.end_row; ++row) pattern_.starts[row + 1] -= gap;
    }
    border_.insert(border_.end(), range.border.begin(), range.border.end());
    if (!range.weak_rows.empty()) pattern_.weak.resize(stored_.rows);
    for (const Index row : range.weak_rows) pattern_.weak[row] = 1;
  }

  void check_column(Index row, Index vertex) const {
    if (vertex < 0 || vertex >= pattern_.vertices()) {
      throw Failure(Cause::other, "the matrix has a column index that is out of range", pattern_.global(row));
    }
  }

  void find_dirichlet_rows() {
    is_dirichlet_.resize(pattern_.vertices());
    parallel_ranges(stored_.rows, row_grain(stored_.rows, stored_.entries()), [&](Index first, Index end) {
      for (Index row = first; row < end; ++row) {
        bool alone = true;
        stored_.for_entries(row, [&](Index vertex, double value) { alone &= vertex == row || value == 0; });
        is_dirichlet_[row] = static_cast<char>(alone);
      }
    });
  }

  Offset place_in_stencil(Index row, Index vertex) const {
    return (Offset{vertex} - row + stored_.rows) * block_size_ + row % block_size_;
  }

  /// A row that is coupled to nothing, either way, may only be waiting for a front to reach it.
  void find_stencil() {
    stencil_.resize(Offset{2} * stored_.rows * block_size_);
    List<char> is_referred_to(pattern_.vertices());
    for (Index row = 0; row < stored_.rows; ++row) {
      stored_.for_entries(row, [&](Index vertex, double value) {
        if (vertex == row || value == 0) return;
        check_column(row, vertex);
        is_referred_to[vertex] = 1;
        if (vertex < stored_.rows) stencil_[place_in_stencil(row, vertex)] = true;
      });
    }
    for (Index row = 0; row < stored_.rows; ++row) is_dirichlet_[row] &= is_referred_to[row];
  }

  bool keeps_zero(Index row, Index vertex) const {
    if (stencil_.empty() || is_dirichlet_[row] != 0) return false;
    return vertex >= stored_.rows || stencil_[place_in_stencil(row, vertex)];
  }

  void add_row(Index row, Range &range) {
    List<Entry> &border = range.border;
    Index *const first = pattern_.columns.data() + range.end;
    Index *end = first;
    bool has_diagonal = false;
    bool weak = is_dirichlet_[row] == 0;
    bool ascending = true;
    const auto first_in_border = static_cast<Offset>(border.size());
    stored_.for_entries(row, [&](Index vertex, double value) {
      check_column(row, vertex);
      if (vertex == row) {
        has_diagonal = true;
        weak &= value == 0;
      } else if (value == 0 && !keeps_zero(row, vertex)) {
        return;
      } else if (is_dirichlet_[vertex] != 0) {
        border.push_back({row, vertex, 0});
        return;
      }
      ascending &= end == first || end[-1] < vertex;
      *end++ = vertex;
    });
    std::sort(border.begin() + first_in_border, border.end());
    const auto is_same = [](const Entry &a, const Entry &b) { return a.vertex == b.vertex; };
    border.erase(std::unique(border.begin() + first_in_border, border.end(), is_same), border.end());
    if (!has_diagonal) *end++ = row;
    if (!ascending || !has_diagonal) {
      std::sort(first, end);
      end = std::unique(first, end);
    }
    pattern_.starts[row + 1] = range.end = end - pattern_.columns.data();
    if (weak) range.weak_rows.push_back(row);
  }

  const StoredRows &stored_;
  Pattern pattern_;
  const Index block_size_;
  List<char> is_dirichlet_;  // by vertex
  List<bool> stencil_;       // by distance from the diagonal, then by component
  List<Entry> border_;
};

}  // namespace

Structure find_structure(const Communicator &comm, const StoredRows &stored, Breadth breadth, Index block_size) {
  return StructureFinder(comm, stored, block_size).run(breadth);
}

}  // namespace phif
