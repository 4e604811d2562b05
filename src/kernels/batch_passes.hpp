// Which triangles a sweep of a Batch solves with, in every kernel that sweeps one.
//
// A patch has the interior i and the boundary b, and A_ii = L U. If its panels include the boundary's rows, A_bi
// inv(U), the forward sweep is one pass up through them, and the backward sweep one pass down. If it has couplings
// instead, each sweep takes both passes:
//
//   forward:   z = inv(L) r_i,  r_b -= A_bi inv(U) z
//   backward:  x_i = inv(U) (z - inv(L) A_ib x_b)
#pragma once

#include "kernels/layout.hpp"
#include "kernels/prefetch.hpp"

namespace phif {

template <class V, class Stored>
struct BatchPasses {
  using Layout = BatchLayout<V, Stored>;

  BatchPasses(const Batch &batch, Direction direction, const Batch *next, bool striped)
      : is_forward(direction == Direction::forward),
        goes_up(is_forward || batch.program->n_couplings > 0),
        goes_down(!is_forward || batch.program->n_couplings > 0) {
    const Layout layout(batch);
    up = start_of_up(batch);
    down = batch.data + (is_forward ? layout.opposite : layout.panels) + layout.panel_bytes;
    if (!(goes_up && goes_down)) return;
    const Offset reach = prefetch_reach<V>(striped);
    const std::byte *const second = down - layout.panel_bytes;
    if (second != up) up_shift = second - up - reach;
    if (next != nullptr) down_shift = distance(second, start_of_up(*next)) + reach;
  }

  bool is_forward;
  bool goes_up;
  bool goes_down;
  const std::byte *up = nullptr;    // the start of the panels of that pass
  const std::byte *down = nullptr;  // the end of those of this

  /// Added to the address that a pass prefetches for. Two passes are not one stream, so each asks for the panels of the
  /// pass that follows it.
  Offset up_shift = 0;
  Offset down_shift = 0;

 private:
  const std::byte *start_of_up(const Batch &batch) const {
    const Layout layout(batch);
    return batch.data + (is_forward ? layout.panels : layout.opposite);
  }
  static Offset distance(const std::byte *from, const std::byte *to) {
    return static_cast<Offset>(reinterpret_cast<std::uintptr_t>(to) - reinterpret_cast<std::uintptr_t>(from));
  }
};

}  // namespace phif
