#include "factor/division.hpp"

#include "base/assert.hpp"
#include "base/team.hpp"
#include "factor/packing.hpp"

namespace phif {
namespace {

/// What repays a thread: about 20 microseconds of either.
constexpr double kPieceBytes = 128 << 10;
constexpr double kPieceSpares = 8192;

/// Starting a record takes about as long as reading this many bytes.
constexpr Offset kRecordBytes = 256;

/// Cuts the items from `first` to `end` into pieces of about equal bytes, where may_cut(item) allows it.
template <class Bytes, class MayCut>
List<Index> cut(Index first, Index end, Bytes bytes, MayCut may_cut) {
  List<Index> starts{first};
  Offset total = 0;
  for (Index k = first; k < end && Team::size() > 1; ++k) total += bytes(k);
  const Index pieces = Team::pieces(static_cast<double>(total), kPieceBytes);
  Offset done = 0;
  for (Index k = first; k < end && count(starts) < pieces; done += bytes(k++)) {
    const bool is_due = done + bytes(k) / 2 >= total * count(starts) / pieces;
    if (is_due && k > first && may_cut(k)) starts.push_back(k);
  }
  starts.push_back(end);
  return starts;
}

}  // namespace

/// Gives each slot to the first piece that claims it.
class Division::Claims {
 public:
  Claims(Index slots, List<Spare> &spares) : holders_(slots), spares_(spares) {}

  void hold(Index piece, StoredSlots slots) {
    for (Index k = 0; k < slots.size; ++k) {
      Index &owner = holders_[slots.get(k)].owner;
      PHIF_ASSERT(owner < 0 || owner == piece);
      owner = piece;
    }
  }

  /// The slot that this piece adds to instead. Pieces must ask in ascending order.
  Index target(Index piece, Index slot) {
    Holder &holder = holders_[slot];
    if (holder.owner < 0) holder.owner = piece;
    if (holder.owner == piece) return slot;
    if (std::exchange(holder.guest, piece) != piece) {
      holder.spare = count(holders_) + count(spares_);
      spares_.push_back({holder.spare, slot});
    }
    return holder.spare;
  }

  void redirect(Index piece, StoredSlots slots) {
    for (Index k = 0; k < slots.size; ++k) {
      const Index slot = slots.get(k);
      if (const Index instead = target(piece, slot); instead != slot) slots.set(k, instead);
    }
  }

  void finish() {
    std::sort(spares_.begin(), spares_.end(),
              [](Spare a, Spare b) { return std::tie(a.stands_for, a.slot) < std::tie(b.stands_for, b.slot); });
  }

 private:
  struct Holder {
    Index owner = -1;
    Index guest = -1;  // the latest other piece
    Index spare = -1;  // of that piece
  };

  List<Holder> holders_;  // by slot
  List<Spare> &spares_;
};

Division Division::of_leaves(Factor &factor) {
  const List<Batch> &batches = factor.batches.lower;
  Division division;
  division.starts_ = cut(
      0, count(batches), [&](Index b) { return stored_bytes(batches[b]) + batches[b].inverse.bytes; },
      [](Index /*b*/) { return true; });
  division.starts_.back() = std::max(count(batches), 1);
  if (division.pieces() == 1) return division;
  Claims claims(count(factor.slot_rows), division.spares_);
  for (Index piece = 0; piece < division.pieces(); ++piece) {
    for (Index b = division.start(piece); b < division.start(piece + 1); ++b) {
      for (const Side side : factor.sides) claims.redirect(piece, targets_of(factor.batches[side][b]));
      for (Index k = first_inlet(factor, b), end = first_inlet(factor, b + 1); k < end; ++k)
        factor.inlets[k].slot = claims.target(piece, factor.inlets[k].slot);
    }
  }
  claims.finish();
  return division;
}

Division Division::of_stage(Factor &factor, const Factor::Stage &stage) {
  Division division;
  division.starts_ = cut(
      stage.first_record, stage.end_record, [&](Index r) { return factor.records.lower[r].bytes + kRecordBytes; },
      [&](Index r) { return std::binary_search(factor.breaks.begin(), factor.breaks.end(), r); });
  if (division.pieces() == 1) return division;
  Claims claims(count(factor.slot_rows), division.spares_);
  const auto for_records = [&](auto visit) {
    for (Index piece = 0; piece < division.pieces(); ++piece) {
      for (const Side side : factor.sides) {
        for (Index r = division.start(piece); r < division.start(piece + 1); ++r) visit(piece, factor.records[side][r]);
      }
    }
  };
  for_records([&](Index piece, const Record &record) { claims.hold(piece, sources_of(record)); });
  for_records([&](Index piece, const Record &record) { claims.redirect(piece, targets_of(record)); });
  claims.finish();
  return division;
}

void Division::sum_spares(double *slots, Offset step) const {
  // The spares of one slot stay together.
  const auto boundary = [&](Index k) {
    while (k > 0 && k < spares() && spares_[k].stands_for == spares_[k - 1].stands_for) ++k;
    return k;
  };
  parallel_ranges(spares(), kPieceSpares / static_cast<double>(step), [&](Index first, Index end) {
    std::for_each(spares_.begin() + boundary(first), spares_.begin() + boundary(end), [&](Spare spare) {
      for (Offset v = 0; v < step; ++v)
        slots[spare.stands_for * step + v] += std::exchange(slots[spare.slot * step + v], 0);
    });
  });
}

void Division::fill_spares(double *slots, Offset step) const {
  parallel_ranges(spares(), kPieceSpares / static_cast<double>(step), [&](Index first, Index end) {
    std::for_each(spares_.begin() + first, spares_.begin() + end, [&](Spare spare) {
      for (Offset v = 0; v < step; ++v) slots[spare.slot * step + v] = slots[spare.stands_for * step + v];
    });
  });
}

}  // namespace phif
