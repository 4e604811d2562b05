// One rank's part of inv(F) = G_upper G_lower^T, as the flat lists that the sweeps run. It needs neither the plan nor
// the matrix.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/array.hpp"
#include "base/pool.hpp"
#include "comm/halo.hpp"
#include "kernels/kernels.hpp"

namespace phif {

/// Consecutive batches and records of a factor, which one thread can make while others make theirs.
struct FactorPart {
  FactorPart(const Kernels &version, Sides stored) : kernels(&version), sides(stored) {}

  /// Lets a sweep give the records from here on to another thread. At this call, all sides have as many.
  void allow_break() { breaks.push_back(count(records.lower)); }

  void append(FactorPart &&later);

  const Kernels *kernels;
  Sides sides;

  List<Pool::Buffer> arena;      // mostly consecutive in memory, in the order of the forward sweep
  BySide<List<Batch>> batches;   // the sides have the same shapes in the same order
  BySide<List<Record>> records;  // likewise
  List<Index> breaks;            // ascending

  Offset bytes = 0;
  Offset entries = 0;  // of all sides
};

/// A side's G^T is: scale the rows, run its batches, run its records. An unknown that several ranks share has a slot on
/// each. Going forward its value is the sum of those slots, and going backward each holds the whole value.
struct Factor : FactorPart {
  Factor(Layout rows, const Kernels &version, Sides stored = Sides())
      : FactorPart(version, stored), layout(std::move(rows)) {}

  /// One of this rank's rows that is in no patch.
  struct Inlet {
    Index row;
    Index slot;
    BySide<std::uint16_t> scale_bits;
  };

  /// The records of one step of a level. Those on different sides of a break have no source in common, and need not
  /// see what the others add to theirs.
  struct Stage {
    Index first_record;
    Index end_record;
    std::optional<Transfer> transfer;  // that is under way meanwhile
  };

  /// The step of a slot that only carries a value on its way to another slot.
  static constexpr float kInTransit = -1;

  Index add_slot(Global row) {
    slot_rows.push_back(row);
    slot_steps.push_back(kInTransit);
    return count(slot_rows) - 1;
  }

  /// Makes a stage of the records that are in none yet. All sides have as many.
  void end_stage(std::optional<Transfer> meanwhile = std::nullopt) {
    const Index first = stages.empty() ? 0 : stages.back().end_record;
    if (meanwhile || first < count(records.lower))
      stages.push_back({first, count(records.lower), std::move(meanwhile)});
  }

  Layout layout;

  List<std::shared_ptr<const PatchProgram>> programs;  // of the batches
  Array<Inlet> inlets;                                 // in the order of the tree, like the batches
  std::vector<Stage> stages;
  Routes shared_results;  // final slots that the peer holds too, summed between the sweeps

  Array<Global> slot_rows;
  Array<float> slot_steps;  // the level of elimination, plus 0.5 for compression

  double log_determinant = 0;  // this rank's share
};

}  // namespace phif
