// Divides each step of a sweep among threads.
#pragma once

#include "factor/factor.hpp"

namespace phif {

/// Cuts the batches, or the records of a stage, into pieces that can run at once. Where several pieces would add to
/// one slot, all but one get a spare slot instead. Like a rank's, it holds a part of the sum on the way up, and a copy
/// on the way down. The spare slots follow the factor's own, and every division uses the same.
class Division {
 public:
  Division() = default;
  /// For the open Team. These write the numbers of the spare slots into the factor.
  static Division of_leaves(Factor &factor);
  static Division of_stage(Factor &factor, const Factor::Stage &stage);

  Index pieces() const { return count(starts_) - 1; }
  /// A piece's first batch or record.
  Index start(Index piece) const { return starts_[piece]; }
  Index spares() const { return count(spares_); }

  /// After the pieces of a forward sweep: adds the spare slots to those that they stand for, and clears them.
  void sum_spares(double *slots, Offset step) const;
  /// Before the pieces of a backward sweep: the transpose.
  void fill_spares(double *slots, Offset step) const;

 private:
  class Claims;

  struct Spare {
    Index slot;
    Index stands_for;
  };

  List<Index> starts_;
  List<Spare> spares_;  // by ascending `stands_for`
};

/// The inlets that a sweep runs with batch b start here: their rows lie among those that it brought into the cache.
/// A factor without batches counts as having one.
inline Index first_inlet(const Factor &factor, Offset b) {
  return static_cast<Index>(count(factor.inlets) * b / std::max(count(factor.batches.lower), 1));
}

}  // namespace phif
