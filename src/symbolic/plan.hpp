// Everything about a factorization that depends only on which entries are nonzero.
#pragma once

#include <optional>

#include "symbolic/patches.hpp"

namespace phif {

/// An entry between two slots that this rank adds to the active matrix. Each pair appears once, on one rank.
struct SlotEntry {
  Offset entry;
  Index row_slot;
  Index column_slot;
};

struct Plan {
  std::shared_ptr<const Pattern> pattern;
  Tree tree;
  Separators separators;
  const char *method;
  Index leaf_unknowns;

  Patches patches{};
  std::vector<GroupPlan> groups{};
  Array<Index> slot_to_vertex{};
  Array<SlotEntry> slot_entries{};

  /// The sum over cuts of (separator size)^2, per unknown. It grows like log N for a surface and N^(1/3) for a volume.
  double separator_fill = 0;
  /// Of a Cholesky factorization on this plan that compresses nothing, over all ranks. LU takes twice as many.
  double exact_flops = 0;
  double exact_entries = 0;

  Offset bytes() const;
};

/// Collective. The pattern is symmetric and has a full diagonal. `leaf_size` is a width in grid points.
Plan make_plan(std::shared_ptr<const Pattern> shared_pattern, const Geometry &geometry, std::optional<int> leaf_size);

/// Collective. Takes these rows out of their patches, into a dense group of their leaf. The cuts stay.
void defer_rows(Plan &plan, const List<Index> &rows);

}  // namespace phif
