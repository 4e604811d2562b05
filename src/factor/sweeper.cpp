#include "factor/sweeper.hpp"

#include "base/assert.hpp"
#include "base/scale.hpp"
#include "kernels/environment.hpp"
#include "kernels/tuning.hpp"

namespace phif {
namespace {

/// Calls visit(k) for k from `first` up to `end`, or in reverse.
template <class Visit>
void in_order(Direction direction, Index first, Index end, Visit visit) {
  for (Index k = first; k < end; ++k) visit(direction == Direction::forward ? k : first + end - 1 - k);
}

Index step_for(Index vectors) { return vectors < Sweeper::kLeastVectors ? 1 : round_up(vectors, kVectorsAtOnce); }

}  // namespace

Sweeper::Sweeper(Factor factor)
    : factor_(std::move(factor)), turn_(factor_.layout.comm(), factor_.shared_results, factor_.shared_results) {
  PHIF_ASSERT(!factor_.sides.are_two() || (factor_.batches.lower.size() == factor_.batches.upper.size() &&
                                           factor_.records.lower.size() == factor_.records.upper.size()));
  for (Index slot = 0; slot < count(factor_.slot_steps); ++slot) {
    if (factor_.slot_steps[slot] == Factor::kInTransit) in_transit_.push_back(slot);
  }
  for (const Batch &batch : factor_.batches.lower) {
    interior_starts_.push_back(interior_starts_.back() + Offset{batch.program->interior} * kernels_for(batch).lanes);
  }
  Index done = 0;
  for (Index k = 0; k < count(factor_.overlaps); ++k) {
    const Factor::Overlap &overlap = factor_.overlaps[k];
    stages_.push_back({done, overlap.first_record, -1});
    stages_.push_back({overlap.first_record, done = overlap.end_record, k});
  }
  stages_.push_back({done, count(factor_.records.lower), -1});
  reserve(1);
}

void Sweeper::reserve(Index vectors) {
  PHIF_ASSERT(vectors >= 1 && vectors <= kMostVectors);
  if (vectors <= reserved_) return;
  const Offset step = step_for(vectors);
  Offset scratch = 0;
  for (const Batch &batch : factor_.batches.lower) {
    scratch = std::max(scratch, Offset{batch.program->interior + batch.program->boundary + kRowsAtOnce} * kMostLanes);
  }
  for (const Side side : factor_.sides) {
    for (const Record &record : factor_.records[side]) scratch = std::max(scratch, record.scratch(step));
  }
  scratch_.assign(scratch, 0.0);
  interiors_.assign(interior_starts_.back() * step, 0.0);
  slots_.resize(std::max(count(factor_.slot_rows), 1) * step);
  turn_.reserve(vectors);
  for (Factor::Overlap &overlap : factor_.overlaps) overlap.transfer.reserve(vectors);
  reserved_ = vectors;
}

void Sweeper::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  PHIF_ASSERT(in.rows == factor_.layout.rows() && out.rows == in.rows && out.cols == in.cols);
  if (in.cols > 1 && in.cols < kLeastVectors) {
    for (Index v = 0; v < in.cols; ++v) solve(in.col_range(v, 1), out.col_range(v, 1), first);
    return;
  }
  const QuietArithmetic quiet;
  start(in.cols);
  forward(factor_.sides.stored(first), in);
  exchange(turn_, Direction::forward, [] {});
  for (const Index slot : in_transit_) std::fill_n(&slots_[slot * step_], step_, 0.0);
  backward(factor_.sides.opposite(first), out);
}

/// Ranks are taken to share a cache.
bool Sweeper::is_large() const { return factor_.bytes * factor_.layout.comm().size() >= kCachedBytes; }

void Sweeper::start(Index vectors) {
  PHIF_ASSERT(vectors >= 1 && vectors <= reserved_);
  vectors_ = vectors;
  step_ = step_for(vectors);
  std::fill_n(slots_.data(), count(factor_.slot_rows) * step_, 0.0);
}

void Sweeper::forward(Side side, MatrixView<const double> in) {
  run_leaves(side, Direction::forward, in, {},
             [&](double &slot, Index row, Index v, double scale) { slot += in(row, v) * scale; });
  run_records(side, Direction::forward);
}

void Sweeper::backward(Side side, MatrixView<double> out) {
  run_records(side, Direction::backward);
  run_leaves(side, Direction::backward, {}, out,
             [&](double slot, Index row, Index v, double scale) { out(row, v) = slot * scale; });
}

/// After each batch comes its share of the inlets, whose rows lie among those that it brought into the cache.
template <class Move>
void Sweeper::run_leaves(Side side, Direction direction, MatrixView<const double> in, MatrixView<double> out,
                         Move move) {
  const Index batches = count(factor_.batches[side]);
  const auto share = [&](Offset b) {
    return factor_.inlets.begin() + count(factor_.inlets) * b / std::max(batches, 1);
  };
  in_order(direction, 0, std::max(batches, 1), [&](Index b) {
    if (b < batches) run_batch(side, direction, b, in, out);
    std::for_each(share(b), share(b + 1), [&](const Factor::Inlet &inlet) {
      const double scale = from_scale_bits(inlet.scale_bits[side]);
      for (Index v = 0; v < vectors_; ++v) move(slots_[inlet.slot * step_ + v], inlet.row, v, scale);
    });
  });
}

void Sweeper::run_batch(Side side, Direction direction, Index b, MatrixView<const double> in, MatrixView<double> out) {
  const List<Batch> &batches = factor_.batches[side];
  const Batch &next = batches[std::clamp(direction == Direction::forward ? b + 1 : b - 1, 0, count(batches) - 1)];
  const SweepVectors vectors{in.data,       out.data,  &interiors_[interior_starts_[b] * step_],
                             slots_.data(), step_,     scratch_.data(),
                             &next,         vectors_,  in.stride,
                             out.stride,    is_large()};
  (vectors_ == 1 ? kernels_for(batches[b]).sweep : factor_.kernels->sweep_many)(batches[b], direction, vectors);
}

void Sweeper::run_records(Side side, Direction direction) {
  SweepVectors vectors{nullptr, nullptr, nullptr, slots_.data(), step_, scratch_.data()};
  vectors.is_large = is_large();
  in_order(direction, 0, count(stages_), [&](Index s) {
    const Stage stage = stages_[s];
    const auto run = [&] {
      in_order(direction, stage.first_record, stage.end_record,
               [&](Index r) { factor_.kernels->sweep_record(factor_.records[side][r], direction, vectors); });
    };
    stage.overlap < 0 ? run() : exchange(factor_.overlaps[stage.overlap].transfer, direction, run);
  });
}

template <class Work>
void Sweeper::exchange(Transfer &transfer, Direction direction, Work meanwhile) {
  const Index slots = count(factor_.slot_rows);
  transfer.begin(direction, {slots_.data(), slots, vectors_, 1}, step_);
  meanwhile();
  transfer.end(direction, {slots_.data(), slots, vectors_, 1}, step_);
}

Offset Sweeper::messages() const {
  Offset total = turn_.messages(Direction::forward);
  for (const Factor::Overlap &overlap : factor_.overlaps) {
    total += overlap.transfer.messages(Direction::forward) + overlap.transfer.messages(Direction::backward);
  }
  return total;
}

Offset Sweeper::message_bytes() const {
  Offset total = turn_.bytes(Direction::forward);
  for (const Factor::Overlap &overlap : factor_.overlaps) {
    total += overlap.transfer.bytes(Direction::forward) + overlap.transfer.bytes(Direction::backward);
  }
  return total;
}

}  // namespace phif
