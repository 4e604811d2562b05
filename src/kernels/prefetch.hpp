// Keeps memory busy while a sweep computes. V only keeps the versions' copies apart.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/tuning.hpp"

namespace phif {

constexpr Offset kLineBytes = 64;

/// Into the first-level cache, or with a `Locality` of 2 into the second.
template <class V, int Locality = 3>
inline void prefetch_line(const void *address) {
  __builtin_prefetch(address, 0, Locality);
  __asm__ volatile("");  // or GCC drops the calls of a function that only prefetches
}

/// For a sweep that is at `now`, in an array that it reads in order.
template <class V, Direction D>
inline void prefetch_ahead(const void *now) {
  prefetch_line<V>(static_cast<const std::byte *>(now) + (D == Direction::forward ? kAheadBytes : -kAheadBytes));
}

/// For a sweep that reads these bytes of the factor. The factor is one stream, up or down, but some processors read
/// several faster. So with `striped`, the lines of one window ask for those of the next in another order: from each of
/// its stripes in turn. Going down, every address must descend, or the hardware's prefetch loses a fifth.
template <class V, Direction D>
inline void prefetch(const std::byte *now, Offset bytes, bool striped) {
  constexpr std::uintptr_t kWindow = kStripes * kStripeBytes;
  constexpr std::uintptr_t kLines = kWindow - kLineBytes;  // the bits that number a window's lines
  const auto for_lines = [&](auto ask) {
    for (Offset line = 0; line < bytes; line += kLineBytes)
      ask(D == Direction::forward ? now + line : now + bytes - line);
  };
  if (!striped) return for_lines([](const std::byte *at) { prefetch_ahead<V, D>(at); });
  for_lines([](const std::byte *at) {
    const std::uintptr_t place = reinterpret_cast<std::uintptr_t>(at) & kLines;
    const std::uintptr_t rotated = place * (kWindow / kLineBytes + 1) / kStripes & kLines;
    prefetch_line<V, 2>(at - place + rotated + (D == Direction::forward ? Offset{kWindow} : -Offset{kWindow}));
  });
}

/// How far ahead prefetch() asks.
template <class V>
inline Offset prefetch_reach(bool striped) {
  return striped ? kStripes * kStripeBytes : kAheadBytes;
}

/// The tables of the next batch, unless they are this one's.
template <class V>
inline void prefetch_program(const Batch &batch, const SweepVectors &vectors) {
  if (vectors.next == nullptr || vectors.next->program == batch.program) return;
  const PatchProgram &next = *vectors.next->program;
  const auto ask = [](const auto *table, Index size) {
    for (Index k = 0; k < size; k += kLineBytes / sizeof(*table)) prefetch_line<V, 2>(table + k);
  };
  ask(next.offsets, next.interior);
  ask(next.positions, next.interior);
  ask(next.couplings, next.n_couplings);
  if (vectors.next->is_inverted) return;
  ask(next.panels, next.n_panels);
  ask(next.panel_rows, next.n_panel_rows);
}

}  // namespace phif
