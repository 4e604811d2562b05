// The sparse factorization of a leaf's interior, as tables that the kernels run.
//
// A patch is the interior of one leaf together with the boundary that it touches. Patches with the same pattern
// share their tables, and run side by side, one in each SIMD lane.
#pragma once

#include "base/types.hpp"

namespace phif {

/// Patches in a batch, with the widest registers.
constexpr int kMostLanes = 8;

/// Columns in a panel of a patch, at most.
constexpr int kPatchPanelWidth = 4;

/// The list of a panel's rows is filled up to a multiple of this, with spare unknowns that follow the boundary.
constexpr int kRowsAtOnce = 4;

using Local = std::uint16_t;  // an unknown of a patch, or a row of one of its fronts

/// Consecutive columns of L with the same rows below their diagonal block, which is called the head.
struct PatchPanel {
  Local width;
  Local rows;
};

/// An entry of the matrix between two unknowns of a patch.
struct PatchCoupling {
  Local interior;
  Local boundary;
};

/// For the sweeps. Local unknowns are numbered interior first, in the order of the panels, then boundary.
/// In a volume, most of L lies in the boundary's rows. The panels then leave those out, and the sweeps use the matrix's
/// own few entries there: the couplings.
struct PatchProgram {
  Index interior;
  Index boundary;
  const Index *offsets;    // of the interior's matrix rows from the first, ascending
  const Local *positions;  // the local unknown of each of those rows
  const PatchPanel *panels;
  const Local *panel_rows;  // local unknowns, panel after panel
  Index n_panels;
  Index n_panel_rows;
  Index head_entries;
  Index body_entries;  // below the heads
  Index body_pairs;    // the same in pairs of rows, of which a panel's last may be half empty
  const PatchCoupling *couplings;
  const Index *coupling_entries;  // the place of each among the entries that the fronts take
  Index n_couplings;              // zero if the panels include the boundary's rows
};

/// For each side, a lower triangle that is packed by rows. Its first `pivots` unknowns are eliminated, and what
/// remains is added to its parent. The last parent is the boundary's Schur complement.
struct PatchFront {
  Index pivots;
  Index size;
  Index start;         // in the workspace
  Index parent_start;  // likewise
  Index parent_size;
  Index entries;  // how many matrix entries it takes
  Index panels;   // how many panels it gives
  bool is_leaf;   // it has no child, so it clears itself
  bool is_first;  // it is its parent's first child, so it clears the parent
};

struct FrontPanel {
  Index start;  // the entries of the panels that are swept before it
  Local width;
  Local rows;
};

/// For the factorization. The lists run front after front.
struct FrontProgram {
  const PatchFront *fronts;
  Index n_fronts;
  const Index *entry_places;  // in the packed front
  const Local *parent_rows;   // for each row that remains, its row in the parent
  const FrontPanel *panels;
  const Local *panel_rows;  // rows of the front
};

}  // namespace phif
