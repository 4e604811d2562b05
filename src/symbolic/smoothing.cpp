#include "symbolic/smoothing.hpp"

#include "symbolic/clusters.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

class Smoothing {
 public:
  Smoothing(const Pattern &pattern, const List<char> &is_hub, Array<int> &ranks)
      : pattern_(pattern), is_hub_(is_hub), ranks_(ranks) {}

  double run() {
    List<Index> near = rows_near_border();
    for (int round = 0; round < kSmoothingRounds; ++round) {
      if (round == kSmoothingRounds / 2) near = rows_near_border();
      // Some rows wait, lest neighbours on two ranks change places for ever.
      for (const Index row : near) {
        if (scramble(pattern_.global(row) * kSmoothingRounds + round, 4) != 0) ranks_[row] = majority(row);
      }
      copy_along(pattern_.comm(), pattern_.halo(), ranks_);
    }
    double entries = 0;
    for (const Index row : rows_near_border()) entries += foreign_neighbours(row);
    return pattern_.comm().sum(entries);
  }

 private:
  template <class Visit>
  void for_neighbours(Index row, Visit visit) const {
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1] && is_hub_[row] == 0; ++e) {
      if (is_hub_[pattern_.columns[e]] == 0) visit(pattern_.columns[e]);
    }
  }

  Index foreign_neighbours(Index row) const {
    Index foreign = 0;
    for_neighbours(row, [&](Index other) { foreign += ranks_[other] != ranks_[row] ? 1 : 0; });
    return foreign;
  }

  /// A tie goes to the other rank, which lets a step in the border wander until it meets another.
  int majority(Index row) const {
    int rival = ranks_[row];
    for_neighbours(row, [&](Index other) { rival = ranks_[other] != ranks_[row] ? ranks_[other] : rival; });
    Index lead = 1;  // the row is its own neighbour
    for_neighbours(row, [&](Index other) {
      lead += ranks_[other] == ranks_[row] ? -1 : ranks_[other] == rival ? 1 : 0;
    });
    return lead >= 0 ? rival : ranks_[row];
  }

  List<Index> rows_near_border() const {
    List<char> is_near(pattern_.vertices(), 0);
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (foreign_neighbours(row) > 0) for_neighbours(row, [&](Index other) { is_near[other] = 1; });
    }
    List<Index> near;
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (is_near[row] != 0) near.push_back(row);
    }
    return near;
  }

  const Pattern &pattern_;
  const List<char> &is_hub_;
  Array<int> &ranks_;
};

}  // namespace

double smooth_borders(const Pattern &pattern, const List<char> &is_hub, Array<int> &ranks) {
  return Smoothing(pattern, is_hub, ranks).run();
}

}  // namespace phif
