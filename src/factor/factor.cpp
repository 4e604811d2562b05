#include "factor/factor.hpp"

namespace phif {
namespace {

template <class T>
void move_to_end(List<T> &from, List<T> &to) {
  if (to.empty()) return to.swap(from);
  to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
}

}  // namespace

void FactorPart::append(FactorPart &&later) {
  for (Index &record : later.breaks) record += count(records.lower);
  move_to_end(later.breaks, breaks);
  move_to_end(later.arena, arena);
  for (const Side side : sides) {
    move_to_end(later.batches[side], batches[side]);
    move_to_end(later.records[side], records[side]);
  }
  bytes += later.bytes;
  entries += later.entries;
}

}  // namespace phif
