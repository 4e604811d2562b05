// Pairs each weak row of a leaf with a neighbour whose elimination fills its diagonal.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// Where it can, it takes a neighbour that no other waiting row has. The couplings between the weak rows and their
/// partners then form a triangle, so every leading block of a saddle point matrix is regular.
class Partners {
 public:
  explicit Partners(const Pattern &pattern);

  /// `rows` are a leaf's interior. Moves the weak ones that find no partner among them to `left_out`.
  void match(List<Index> &rows, std::vector<Index> &left_out);

  Index of(Index weak_row) const { return partner_[weak_row]; }

 private:
  template <class Visit>
  void for_neighbours(Index row, Visit visit) const;
  void settle(Index weak_row, Index partner);
  Index least_wanted(Index weak_row) const;

  const Pattern &pattern_;
  Array<Index> partner_;  // by vertex
  Array<Index> suitors_;  // by vertex: how many waiting rows a free neighbour has, or -1 if it is not free
  List<Index> sure_;      // free neighbours that had one suitor left
};

}  // namespace phif
