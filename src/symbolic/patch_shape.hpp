// Compiles the pattern that some patches share into the programs that factor and sweep them.
#pragma once

#include "symbolic/patch_order.hpp"

namespace phif {

/// Owns the tables of its programs.
struct PatchShape {
  /// The graph is symmetric on its interior, and has the diagonal.
  explicit PatchShape(const PatchGraph &graph);
  PatchShape(const PatchShape &) = delete;
  PatchShape &operator=(const PatchShape &) = delete;

  Offset bytes() const;

  /// Entry number `place` of a row. `row` and `column` are vertices of the graph.
  struct Entry {
    Local row;
    Local place;
    Local column;
  };

  PatchProgram program{};
  FrontProgram front_program{};
  List<Entry> entries;     // in the order that the fronts take them
  List<Local> pivot_rows;  // likewise
  Index workspace = 0;     // entries, per lane
  Index schur_start = 0;   // in the workspace
  double flops = 0;
  double fill = 0;  // the entries of L, with the boundary's rows

  List<Index> offsets;
  List<Local> positions;
  List<PatchPanel> panels;
  List<Local> panel_rows;
  List<PatchCoupling> couplings;
  List<Index> coupling_entries;

  List<PatchFront> fronts;
  List<Index> entry_places;
  List<Local> parent_rows;
  List<FrontPanel> front_panels;
  List<Local> front_panel_rows;
};

}  // namespace phif
