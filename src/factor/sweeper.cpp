#include "factor/sweeper.hpp"

#include "base/assert.hpp"
#include "base/scale.hpp"
#include "kernels/environment.hpp"

namespace phif {
namespace {

/// Calls visit(k) for k from `first` up to `end`, or in reverse.
template <class Visit>
void in_order(Direction direction, Index first, Index end, Visit visit) {
  for (Index k = first; k < end; ++k) visit(direction == Direction::forward ? k : first + end - 1 - k);
}

Index step_for(Index vectors) { return vectors == 1 ? 1 : round_up(vectors, kVectorsAtOnce); }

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
    for (const Record &record : factor_.records[side])
      scratch = std::max(scratch, record.rows + kBlockRows + record.cols * step);
  }
  scratch_.assign(scratch, 0.0);
  interiors_.assign(interior_starts_.back() * vectors, 0.0);
  slots_.resize(count(factor_.slot_rows) * step);
  turn_.reserve(vectors);
  for (Factor::Overlap &overlap : factor_.overlaps) overlap.transfer.reserve(vectors);
  reserved_ = vectors;
}

void Sweeper::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  PHIF_ASSERT(in.rows == factor_.layout.rows() && out.rows == in.rows && out.cols == in.cols);
  const QuietArithmetic quiet;
  start(in.cols);
  forward(factor_.sides.stored(first), in);
  exchange(turn_, Direction::forward, [] {});
  for (const Index slot : in_transit_) std::fill_n(&slots_[slot * step_], step_, 0.0);
  backward(factor_.sides.opposite(first), out);
}

void Sweeper::start(Index vectors) {
  PHIF_ASSERT(vectors >= 1 && vectors <= reserved_);
  vectors_ = vectors;
  step_ = step_for(vectors);
  std::fill_n(slots_.data(), count(factor_.slot_rows) * step_, 0.0);
}

void Sweeper::forward(Side side, MatrixView<const double> in) {
  for (const Factor::Inlet &inlet : factor_.inlets) {
    const double scale = from_scale_bits(inlet.scale_bits[side]);
    for (Index v = 0; v < vectors_; ++v) slots_[inlet.slot * step_ + v] = in(inlet.row, v) * scale;
  }
  run_batches(side, Direction::forward, in, {});
  run_records(side, Direction::forward);
}

void Sweeper::backward(Side side, MatrixView<double> out) {
  run_records(side, Direction::backward);
  run_batches(side, Direction::backward, {}, out);
  for (const Factor::Inlet &inlet : factor_.inlets) {
    const double scale = from_scale_bits(inlet.scale_bits[side]);
    for (Index v = 0; v < vectors_; ++v) out(inlet.row, v) = slots_[inlet.slot * step_ + v] * scale;
  }
}

/// The first vector brings a batch into the cache for the others.
void Sweeper::run_batches(Side side, Direction direction, MatrixView<const double> in, MatrixView<double> out) {
  in_order(direction, 0, count(factor_.batches[side]), [&](Index b) {
    const Batch &batch = factor_.batches[side][b];
    const Batch *next = &factor_.batches[side][std::clamp(direction == Direction::forward ? b + 1 : b - 1, 0,
                                                          count(factor_.batches[side]) - 1)];
    for (Index v = 0; v < vectors_; ++v) {
      double *const interiors = &interiors_[interior_starts_[b] * (vectors_ - v) + interior_starts_[b + 1] * v];
      kernels_for(batch).sweep(batch, direction,
                               {in.data + v * in.stride, out.data + v * out.stride, interiors,
                                slots_.data() + (slots_.empty() ? 0 : v), step_, scratch_.data(), next});
    }
  });
}

void Sweeper::run_records(Side side, Direction direction) {
  const SweepVectors vectors{nullptr, nullptr, nullptr, slots_.data(), step_, scratch_.data()};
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
