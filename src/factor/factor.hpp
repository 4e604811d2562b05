// One rank's part of inv(F) = G_upper G_lower^T, as the flat lists that the sweeps run. It needs neither the plan nor
// the matrix.
#pragma once

#include <memory>
#include <vector>

#include "base/array.hpp"
#include "base/pool.hpp"
#include "comm/halo.hpp"
#include "kernels/kernels.hpp"

namespace phif {

/// A side's G^T is: scale the rows, run its batches, run its records. An unknown that several ranks share has a slot on
/// each. Going forward its value is the sum of those slots, and going backward each holds the whole value.
struct Factor {
  Factor(Layout rows, const Kernels &version, Sides stored = Sides())
      : layout(std::move(rows)), kernels(&version), sides(stored) {}

  /// One of this rank's rows that is in no patch.
  struct Inlet {
    Index row;
    Index slot;
    BySide<std::uint16_t> scale_bits;
  };

  /// A transfer that is under way from before one record until before another.
  struct Overlap {
    Transfer transfer;
    Index first_record;
    Index end_record;
  };

  /// The step of a slot that only carries a value on its way to another slot.
  static constexpr float kInTransit = -1;

  Index add_slot(Global row) {
    slot_rows.push_back(row);
    slot_steps.push_back(kInTransit);
    return count(slot_rows) - 1;
  }

  /// Records added between these two calls overlap the messages. At either call, all sides have as many.
  void begin_transfer(Routes sources, Routes targets) {
    overlaps.push_back({Transfer(layout.comm(), std::move(sources), std::move(targets)), count(records.lower), 0});
  }
  void end_transfer() { overlaps.back().end_record = count(records.lower); }

  Layout layout;
  const Kernels *kernels;
  Sides sides;

  List<std::shared_ptr<const PatchProgram>> programs;  // of the batches
  List<Pool::Buffer> arena;                            // consecutive in memory, in the order of the forward sweep
  Array<Inlet> inlets;                                 // in the order of the tree, like the batches
  BySide<List<Batch>> batches;                         // the sides have the same shapes in the same order
  BySide<List<Record>> records;                        // likewise
  std::vector<Overlap> overlaps;
  Routes shared_results;  // final slots that the peer holds too, summed between the sweeps

  Array<Global> slot_rows;
  Array<float> slot_steps;  // the level of elimination, plus 0.5 for compression

  Offset bytes = 0;
  Offset entries = 0;          // of all sides
  double log_determinant = 0;  // this rank's share
};

}  // namespace phif
