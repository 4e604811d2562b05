#include "factor/sweeper.hpp"

#include <cmath>

#include "base/scale.hpp"
#include "kernels/environment.hpp"

namespace phif {

Sweeper::Sweeper(Factor factor)
    : factor_(std::move(factor)),
      n_slots_(count(factor_.slot_rows)),
      turn_(factor_.layout.comm(), factor_.shared_results, factor_.shared_results) {
  for (Index slot = 0; slot < n_slots_; ++slot) {
    if (factor_.slot_steps[slot] == Factor::kInTransit) in_transit_.push_back(slot);
  }
  Index scratch = 0;
  for (const Batch &batch : factor_.batches.lower) {
    scratch = std::max(scratch, (batch.program->interior + batch.program->boundary) * kLanes);
  }
  for (const Record &record : factor_.records.lower) scratch = std::max(scratch, record.rows + record.cols);
  scratch_.assign(scratch + kLanes, 0.0);
  reserve(1);
}

void Sweeper::reserve(Index vectors) {
  const auto grow = [](Array<double> &array, std::size_t size) {
    if (array.size() < size) array.assign(size, 0.0);
  };
  grow(interiors_, (factor_.interior_values + kLanes) * vectors);
  grow(slots_, Offset{n_slots_} * vectors);
  turn_.reserve(vectors);
  for (Factor::Overlap &overlap : factor_.overlaps) overlap.transfer.reserve(vectors);
}

SweepVectors Sweeper::vectors(Index column, const double *in, double *out) {
  return {in, out, interiors_.data() + (factor_.interior_values + kLanes) * column,
          slots_.data() + Offset{n_slots_} * column, scratch_.data()};
}

void Sweeper::run_records(Side side, Direction direction, Index first, Index end, Index n_vectors) {
  for (Index k = first; k < end; ++k) {
    const Record &record = factor_.records[side][direction == Direction::forward ? k : first + end - 1 - k];
    for (Index v = 0; v < n_vectors; ++v)
      factor_.kernels->sweep_record(record, direction, vectors(v, nullptr, nullptr));
  }
}

void Sweeper::forward(Side side, MatrixView<const double> in) {
  constexpr Direction kUp = Direction::forward;
  const MatrixView<double> x = slots(in.cols);
  std::fill_n(x.data, Offset{n_slots_} * in.cols, 0.0);
  for (Index v = 0; v < in.cols; ++v) {
    for (const Factor::Inlet &inlet : factor_.inlets)
      x(inlet.slot, v) = in(inlet.row, v) * from_scale_bits(inlet.scale_bits[side]);
  }
  for (const Batch &batch : factor_.batches[side]) {
    for (Index v = 0; v < in.cols; ++v) factor_.kernels->sweep_batch(batch, kUp, vectors(v, &in(0, v), nullptr));
  }
  Index done = 0;
  for (Factor::Overlap &overlap : factor_.overlaps) {
    run_records(side, kUp, done, overlap.first_record, in.cols);
    overlap.transfer.begin(kUp, read_slots(in.cols));
    run_records(side, kUp, overlap.first_record, overlap.end_record, in.cols);
    overlap.transfer.end(kUp, x);
    done = overlap.end_record;
  }
  run_records(side, kUp, done, count(factor_.records[side]), in.cols);
}

void Sweeper::backward(Side side, MatrixView<double> out) {
  constexpr Direction kDown = Direction::backward;
  const MatrixView<double> x = slots(out.cols);
  Index left = count(factor_.records[side]);
  for (auto overlap = factor_.overlaps.rbegin(); overlap != factor_.overlaps.rend(); ++overlap) {
    run_records(side, kDown, overlap->end_record, left, out.cols);
    overlap->transfer.begin(kDown, read_slots(out.cols));
    run_records(side, kDown, overlap->first_record, overlap->end_record, out.cols);
    overlap->transfer.end(kDown, x);
    left = overlap->first_record;
  }
  run_records(side, kDown, 0, left, out.cols);
  for (auto batch = factor_.batches[side].rbegin(); batch != factor_.batches[side].rend(); ++batch) {
    for (Index v = 0; v < out.cols; ++v) factor_.kernels->sweep_batch(*batch, kDown, vectors(v, nullptr, &out(0, v)));
  }
  for (Index v = 0; v < out.cols; ++v) {
    for (const Factor::Inlet &inlet : factor_.inlets)
      out(inlet.row, v) = x(inlet.slot, v) * from_scale_bits(inlet.scale_bits[side]);
  }
}

void Sweeper::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  const QuietArithmetic quiet;
  forward(factor_.sides.stored(first), in);
  const MatrixView<double> x = slots(in.cols);
  turn_.run(Direction::forward, x);
  for (Index v = 0; v < in.cols; ++v) {
    for (const Index slot : in_transit_) x(slot, v) = 0;
  }
  backward(factor_.sides.opposite(first), out);
}

/// Calls visit(row, its position in interiors_).
template <class Visit>
void Sweeper::for_interiors(Visit visit) const {
  for (const Batch &batch : factor_.batches.lower) {
    const PatchProgram &program = *batch.program;
    for (Index i = 0; i < program.interior; ++i) {
      for (int lane = 0; lane < batch.lanes; ++lane) {
        visit(batch.first_row[lane] + program.offsets[i],
              batch.first_value + Offset{program.positions[i]} * batch.lanes + lane);
      }
    }
  }
}

void Sweeper::prepare_halves() {
  if (home_) return;
  std::vector<Global> rows;
  std::vector<Index> finals;
  std::optional<Transfer> home;
  factor_.layout.comm().together([&] {
    for (Index slot = 0; slot < n_slots_; ++slot) {
      if (factor_.slot_steps[slot] == Factor::kInTransit) continue;
      rows.push_back(factor_.slot_rows[slot]);
      finals.push_back(slot);
    }
    home = fetch_rows(factor_.layout, rows, finals);
  });
  home_ = std::move(home);
}

void Sweeper::add_slots_at_home(double *out) {
  const Index rows = factor_.layout.rows();
  home_->begin(Direction::backward, read_slots(1));
  home_->end(Direction::backward, {out, rows, 1, rows});
}

void Sweeper::apply_half(Direction direction, const double *in, double *out) {
  const QuietArithmetic quiet;
  const Index rows = factor_.layout.rows();
  if (direction == Direction::forward) {
    forward(Side::lower, {in, rows, 1, rows});
    std::fill_n(out, rows, 0.0);
    for_interiors([&](Index row, Offset position) { out[row] = interiors_[position]; });
    add_slots_at_home(out);
  } else {
    home_->begin(Direction::forward, {in, rows, 1, rows});
    std::fill_n(slots_.data(), n_slots_, 0.0);
    for_interiors([&](Index row, Offset position) { interiors_[position] = in[row]; });
    home_->end(Direction::forward, slots(1));
    backward(Side::lower, {out, rows, 1, rows});
  }
}

void Sweeper::elimination_steps(double *out) {
  // A result that several ranks share is in each one's routes once per peer.
  std::fill_n(slots_.data(), n_slots_, 1.0);
  for (const auto &route : factor_.shared_results) {
    for (const Index slot : route.second) ++slots_[slot];
  }
  for (Index slot = 0; slot < n_slots_; ++slot) slots_[slot] = factor_.slot_steps[slot] / slots_[slot];
  std::fill_n(out, factor_.layout.rows(), 0.0);
  add_slots_at_home(out);
  for (const Factor::Inlet &inlet : factor_.inlets) out[inlet.row] = std::round(2 * out[inlet.row]) / 2;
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
