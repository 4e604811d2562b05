// Finds an order in which a front has stable pivots.
#pragma once

#include "base/array.hpp"
#include "kernels/dense.hpp"

namespace phif {

struct PivotOrder {
  BySide<List<Index>> unknowns;  // the rows of A on the lower side, and its columns on the upper
  Index pivots = 0;              // how many of them, from the first, can be eliminated
};

/// Threshold pivoting on [A; B], which is destroyed. Pivots come from the square A alone. A column is put off if the
/// rule rejects its largest entry there.
template <class T>
PivotOrder choose_pivots(Algebra &algebra, MatrixView<T> front, PivotRule rule);

}  // namespace phif
