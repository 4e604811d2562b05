#include "factor/sweeper.hpp"

#include "base/assert.hpp"
#include "base/scale.hpp"
#include "base/team.hpp"
#include "factor/inverted_patch.hpp"
#include "kernels/environment.hpp"
#include "kernels/tuning.hpp"

namespace phif {
namespace {

/// Clearing this many numbers repays a thread.
constexpr double kPieceZeros = 1 << 15;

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
  divisions_.resize(factor_.stages.size() + 1);
  parallel_for_if(is_large(), count(divisions_), [&](Index k) {
    divisions_[k] = k == 0 ? Division::of_leaves(factor_) : Division::of_stage(factor_, factor_.stages[k - 1]);
  });
  for (const Division &division : divisions_) {
    pieces_ = std::max(pieces_, division.pieces());
    spares_ = std::max(spares_, division.spares());
  }
  reserve(1);
}

void Sweeper::reserve(Index vectors) {
  PHIF_ASSERT(vectors >= 1 && vectors <= kMostVectors);
  if (vectors <= reserved_) return;
  const Offset step = step_for(vectors);
  Offset scratch = 0;
  for (const Batch &batch : factor_.batches.lower) {
    const Offset unknowns = batch.program->interior + batch.program->boundary + kRowsAtOnce;
    scratch = std::max(scratch, unknowns * std::max<Offset>(step, kMostLanes) + batch.inverse.scratch(step));
  }
  for (const Side side : factor_.sides) {
    for (const Record &record : factor_.records[side]) scratch = std::max(scratch, record.scratch(step));
  }
  scratch_.assign(pieces_, Array<double>(scratch, 0.0));
  interiors_.assign(interior_starts_.back() * step, 0.0);
  slots_.resize(std::max(count(factor_.slot_rows) + spares_, 1) * step);
  turn_.reserve(vectors);
  for (Factor::Stage &stage : factor_.stages) {
    if (stage.transfer) stage.transfer->reserve(vectors);
  }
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
  parallel_ranges((count(factor_.slot_rows) + spares_) * step_, kPieceZeros,
                  [&](Offset first, Offset end) { std::fill(slots_.data() + first, slots_.data() + end, 0.0); });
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

/// Calls run(k, scratch) for the batches or records of a division.
template <class Run>
void Sweeper::run_pieces(const Division &division, Direction direction, Run run) {
  if (direction == Direction::backward) division.fill_spares(slots_.data(), step_);
  parallel_for(division.pieces(), [&](Index piece) {
    in_order(direction, division.start(piece), division.start(piece + 1),
             [&](Index k) { run(k, scratch_[piece].data()); });
  });
  if (direction == Direction::forward) division.sum_spares(slots_.data(), step_);
}

template <class Move>
void Sweeper::run_leaves(Side side, Direction direction, MatrixView<const double> in, MatrixView<double> out,
                         Move move) {
  const auto inlets = [&](Index b) { return factor_.inlets.begin() + first_inlet(factor_, b); };
  run_pieces(divisions_.front(), direction, [&](Index b, double *scratch) {
    if (b < count(factor_.batches[side])) run_batch(side, direction, b, in, out, scratch);
    std::for_each(inlets(b), inlets(b + 1), [&](const Factor::Inlet &inlet) {
      const double scale = from_scale_bits(inlet.scale_bits[side]);
      for (Index v = 0; v < vectors_; ++v) move(slots_[inlet.slot * step_ + v], inlet.row, v, scale);
    });
  });
}

void Sweeper::run_batch(Side side, Direction direction, Index b, MatrixView<const double> in, MatrixView<double> out,
                        double *scratch) {
  const List<Batch> &batches = factor_.batches[side];
  const Batch &next = batches[std::clamp(direction == Direction::forward ? b + 1 : b - 1, 0, count(batches) - 1)];
  const SweepVectors vectors{in.data,       out.data,   &interiors_[interior_starts_[b] * step_],
                             slots_.data(), step_,      scratch,
                             &next,         vectors_,   in.stride,
                             out.stride,    is_large(), is_striped()};
  if (batches[b].is_inverted) {
    const Batch &opposite = factor_.batches[factor_.sides.opposite(side)][b];
    return sweep_inverted(*factor_.kernels, batches[b], opposite, direction, vectors);
  }
  (vectors_ == 1 ? kernels_for(batches[b]).sweep : factor_.kernels->sweep_many)(batches[b], direction, vectors);
}

void Sweeper::run_records(Side side, Direction direction) {
  const bool in_stripes = is_striped();
  in_order(direction, 0, count(factor_.stages), [&](Index s) {
    const auto run = [&] {
      run_pieces(divisions_[s + 1], direction, [&](Index r, double *scratch) {
        SweepVectors vectors{nullptr, nullptr, nullptr, slots_.data(), step_, scratch};
        vectors.is_striped = in_stripes;
        factor_.kernels->sweep_record(factor_.records[side][r], direction, vectors);
      });
    };
    std::optional<Transfer> &transfer = factor_.stages[s].transfer;
    transfer ? exchange(*transfer, direction, run) : run();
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
  for (const Factor::Stage &stage : factor_.stages) {
    if (stage.transfer)
      total += stage.transfer->messages(Direction::forward) + stage.transfer->messages(Direction::backward);
  }
  return total;
}

Offset Sweeper::message_bytes() const {
  Offset total = turn_.bytes(Direction::forward);
  for (const Factor::Stage &stage : factor_.stages) {
    if (stage.transfer) total += stage.transfer->bytes(Direction::forward) + stage.transfer->bytes(Direction::backward);
  }
  return total;
}

}  // namespace phif
