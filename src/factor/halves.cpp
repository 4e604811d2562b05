// The Sweeper's operations that show the vector between the sweeps, with each unknown at its matrix row.
#include <cmath>

#include "base/assert.hpp"
#include "factor/sweeper.hpp"
#include "kernels/environment.hpp"

namespace phif {

/// Calls visit(row, its value between the sweeps).
template <class Visit>
void Sweeper::for_interiors(Visit visit) {
  for (Index b = 0; b < count(factor_.batches.lower); ++b) {
    const Batch &batch = factor_.batches.lower[b];
    const PatchProgram &program = *batch.program;
    for (Index i = 0; i < program.interior; ++i) {
      double *const values = &interiors_[interior_starts_[b] + program.positions[i] * kernels_for(batch).lanes];
      for (int lane = 0; lane < batch.lanes; ++lane) visit(batch.first_row[lane] + program.offsets[i], values[lane]);
    }
  }
}

void Sweeper::prepare_halves() {
  if (home_) return;
  std::vector<Global> rows;
  std::vector<Index> finals;
  std::optional<Transfer> home;
  factor_.layout.comm().together([&] {
    for (Index slot = 0; slot < count(factor_.slot_rows); ++slot) {
      if (factor_.slot_steps[slot] == Factor::kInTransit) continue;
      rows.push_back(factor_.slot_rows[slot]);
      finals.push_back(slot);
    }
    home = fetch_rows(factor_.layout, rows, finals);
  });
  home_ = std::move(home);
}

void Sweeper::sum_slots_at_home(double *out) {
  const Index rows = factor_.layout.rows();
  const Index slots = count(factor_.slot_rows);
  std::fill_n(out, rows, 0.0);
  home_->begin(Direction::backward, {slots_.data(), slots, 1, slots});
  home_->end(Direction::backward, {out, rows, 1, rows});
}

void Sweeper::apply_half(Direction direction, const double *in, double *out) {
  PHIF_ASSERT(home_ && !factor_.sides.are_two());
  const QuietArithmetic quiet;
  const Index rows = factor_.layout.rows();
  const Index slots = count(factor_.slot_rows);
  start(1);
  if (direction == Direction::forward) {
    forward(Side::lower, {in, rows, 1, rows});
    sum_slots_at_home(out);
    for_interiors([&](Index row, double value) { out[row] = value; });
  } else {
    home_->begin(Direction::forward, {in, rows, 1, rows});
    for_interiors([&](Index row, double &value) { value = in[row]; });
    home_->end(Direction::forward, {slots_.data(), slots, 1, slots});
    backward(Side::lower, {out, rows, 1, rows});
  }
}

void Sweeper::elimination_steps(double *out) {
  PHIF_ASSERT(home_);
  // A result that several ranks share is in each one's routes once per peer.
  const Index slots = count(factor_.slot_rows);
  std::fill_n(slots_.data(), slots, 1.0);
  for (const auto &route : factor_.shared_results) {
    for (const Index slot : route.second) ++slots_[slot];
  }
  for (Index slot = 0; slot < slots; ++slot) slots_[slot] = factor_.slot_steps[slot] / slots_[slot];
  sum_slots_at_home(out);
  for (const Factor::Inlet &inlet : factor_.inlets) out[inlet.row] = std::round(2 * out[inlet.row]) / 2;
}

}  // namespace phif
