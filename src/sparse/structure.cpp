#include "sparse/structure.hpp"

#include "sparse/mirror.hpp"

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
    for (Index row = 0; row < stored_.rows; ++row) add_row(row);
    pattern_.columns.resize(pattern_.starts.back());
    return {std::make_shared<const Pattern>(with_mirror_images(std::move(pattern_), border_)), std::move(border_)};
  }

 private:
  void check_column(Index row, Index vertex) const {
    if (vertex < 0 || vertex >= pattern_.vertices()) {
      throw Failure(Cause::other, "the matrix has a column index that is out of range", pattern_.global(row));
    }
  }

  void find_dirichlet_rows() {
    is_dirichlet_.resize(pattern_.vertices());
    for (Index row = 0; row < stored_.rows; ++row) {
      bool alone = true;
      stored_.for_entries(row, [&](Index vertex, double value) { alone &= vertex == row || value == 0; });
      is_dirichlet_[row] = static_cast<char>(alone);
    }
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

  void add_row(Index row) {
    Index *const first = pattern_.columns.data() + pattern_.starts[row];
    Index *end = first;
    bool has_diagonal = false;
    bool weak = is_dirichlet_[row] == 0;
    bool ascending = true;
    const auto first_in_border = static_cast<Offset>(border_.size());
    stored_.for_entries(row, [&](Index vertex, double value) {
      check_column(row, vertex);
      if (vertex == row) {
        has_diagonal = true;
        weak &= value == 0;
      } else if (value == 0 && !keeps_zero(row, vertex)) {
        return;
      } else if (is_dirichlet_[vertex] != 0) {
        border_.push_back({row, vertex, 0});
        return;
      }
      ascending &= end == first || end[-1] < vertex;
      *end++ = vertex;
    });
    std::sort(border_.begin() + first_in_border, border_.end());
    const auto is_same = [](const Entry &a, const Entry &b) { return a.vertex == b.vertex; };
    border_.erase(std::unique(border_.begin() + first_in_border, border_.end(), is_same), border_.end());
    if (!has_diagonal) *end++ = row;
    if (!ascending || !has_diagonal) {
      std::sort(first, end);
      end = std::unique(first, end);
    }
    pattern_.starts[row + 1] = end - pattern_.columns.data();
    if (!weak) return;
    pattern_.weak.resize(stored_.rows);
    pattern_.weak[row] = 1;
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
