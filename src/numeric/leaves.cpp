#include "numeric/leaves.hpp"

#include "base/scale.hpp"
#include "factor/packing.hpp"

namespace phif {
namespace {

template <class T>
class Leaves {
 public:
  Leaves(Context &context, const Matrix &matrix, const Scales &scales, ActiveMatrix<T> &active)
      : context_(context),
        plan_(context.plan),
        matrix_(matrix),
        pattern_(*matrix.pattern),
        active_(active),
        scale_bits_(scales.lower),
        group_of_(plan_.slot_to_vertex.size()),
        entries_(context.pool),
        workspace_(context.pool),
        panels_(context.pool) {
    for (Index g = 0; g < count(plan_.groups); ++g) {
      std::fill_n(group_of_.begin() + plan_.groups[g].first_slot, plan_.groups[g].size, g);
    }
  }

  void run() {
    open_slots();
    for (const BatchPlan &batch : plan_.patches.batches) eliminate(batch);
    for (const SlotEntry &entry : plan_.slot_entries) {
      const auto [column, row] = std::minmax(entry.row_slot, entry.column_slot);
      const double value = scaled(entry.entry, plan_.slot_to_vertex[entry.row_slot]);
      active_.between(group_of_[row], group_of_[column])(in_group(row), in_group(column)) += static_cast<T>(value);
    }
  }

 private:
  /// Consecutive unknowns of a boundary that is sorted by slot, all in one group.
  struct Run {
    Index group;
    Index first;
    Index end;
  };

  struct Member {
    Index in_group;
    Index local;
  };

  Index in_group(Index slot) const { return slot - plan_.groups[group_of_[slot]].first_slot; }
  double scaled(Offset entry, Index row) const {
    return matrix_.values[entry] * from_scale_bits(scale_bits_[row]) *
           from_scale_bits(scale_bits_[pattern_.columns[entry]]);
  }

  void open_slots() {
    Factor &factor = context_.factor;
    Array<Index> slot_of(pattern_.vertices(), -1);
    factor.slot_rows.reserve(plan_.slot_to_vertex.size());
    factor.slot_steps.reserve(plan_.slot_to_vertex.size());
    factor.inlets.reserve(plan_.slot_to_vertex.size());
    for (const Index vertex : plan_.slot_to_vertex) slot_of[vertex] = factor.add_slot(pattern_.global(vertex));
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (slot_of[row] >= 0) factor.inlets.push_back({row, slot_of[row], {scale_bits_[row], scale_bits_[row]}});
      context_.determinant_of_g.multiply(from_scale_bits(scale_bits_[row]));
    }
    factor.bytes += bytes_of(factor.inlets);
  }

  void eliminate(const BatchPlan &batch) {
    const PatchShape &shape = *batch.shape;
    double *workspace = workspace_.array(Offset{shape.workspace} * kLanes);
    double *panels = panels_.array(Offset{shape.head_entries + shape.body_entries} * kLanes);
    const PivotReport report = context_.algebra.kernels().factor_patches(shape.program, load_entries(batch), workspace,
                                                                         panels, context_.pivot_rule<double>());
    context_.check(report, [&] {
      const auto row =
          std::find(shape.positions.begin(), shape.positions.end(), report.failed) - shape.positions.begin();
      return pattern_.global(batch.first_row[report.lane] + shape.offsets[row]);
    });
    context_.algebra.count_flops(shape.flops * batch.lanes);
    context_.statistics().cells += batch.lanes;
    context_.statistics().eliminated += shape.program.interior * batch.lanes;
    multiply_pivots(batch, panels);

    batch_scales_.clear();
    for (const Index offset : shape.offsets) {
      for (const Index first : batch.first_row) batch_scales_.push_back(scale_bits_[first + offset]);
    }
    append_batch(context_.factor, context_.pool, Side::lower, batch, context_.settings.precision, batch_scales_.data(),
                 panels);
    for (int lane = 0; lane < batch.lanes && shape.program.boundary > 0; ++lane) {
      add_schur_complement(batch, lane, workspace + Offset{shape.schur_start} * kLanes + lane);
    }
  }

  const double *load_entries(const BatchPlan &batch) {
    const PatchShape &shape = *batch.shape;
    double *const entries = entries_.array(Offset{count(shape.entries)} * kLanes);
    double *next = entries;
    for (const PatchShape::Entry entry : shape.entries) {
      for (const Index first : batch.first_row) {
        const Index row = first + shape.offsets[entry.row];
        *next++ = scaled(pattern_.starts[row] + entry.place, row);
      }
    }
    return entries;
  }

  void multiply_pivots(const BatchPlan &batch, const double *panels) {
    for (const PatchPanel panel : batch.shape->panels) {
      for (Offset i = 0; i < panel.width; ++i) {
        panels += (i + 1) * kLanes;
        for (int lane = 0; lane < batch.lanes; ++lane) context_.determinant_of_g.multiply(panels[lane - kLanes]);
      }
      panels += Offset{panel.width} * panel.rows * kLanes;
    }
  }

  /// `packed` is one lane of a lower triangle that is packed by rows.
  void add_schur_complement(const BatchPlan &batch, int lane, const double *packed) {
    const auto slot = [&](Index local) { return batch.boundary[Offset{local} * batch.lanes + lane]; };
    members_.clear();
    for (Index local = 0; local < batch.shape->program.boundary; ++local)
      members_.push_back({in_group(slot(local)), local});
    std::sort(members_.begin(), members_.end(), [&](Member a, Member b) { return slot(a.local) < slot(b.local); });
    runs_.clear();
    for (Index k = 0; k < count(members_); ++k) {
      const Index group = group_of_[slot(members_[k].local)];
      if (runs_.empty() || runs_.back().group != group) runs_.push_back({group, k, k});
      ++runs_.back().end;
    }
    for (auto columns = runs_.begin(); columns != runs_.end(); ++columns) {
      for (auto rows = columns; rows != runs_.end(); ++rows) {
        const MatrixView<T> block = active_.between(rows->group, columns->group);
        for (Index j = columns->first; j < columns->end; ++j) {
          const Member column = members_[j];
          for (Index i = std::max(rows->first, j); i < rows->end; ++i) {
            const Offset high = std::max(members_[i].local, column.local);
            const Offset low = std::min(members_[i].local, column.local);
            block(members_[i].in_group, column.in_group) +=
                static_cast<T>(packed[(high * (high + 1) / 2 + low) * kLanes]);
          }
        }
      }
    }
  }

  Context &context_;
  const Plan &plan_;
  const Matrix &matrix_;
  const Pattern &pattern_;
  ActiveMatrix<T> &active_;
  const Array<std::uint16_t> &scale_bits_;
  Array<Index> group_of_;  // by slot
  Scratch<double> entries_;
  Scratch<double> workspace_;
  Scratch<double> panels_;
  std::vector<std::uint16_t> batch_scales_;
  std::vector<Member> members_;
  std::vector<Run> runs_;
};

}  // namespace

template <class T>
void eliminate_patches(Context &context, const Matrix &matrix, const Scales &scales, ActiveMatrix<T> &active) {
  Leaves<T>(context, matrix, scales, active).run();
}

template void eliminate_patches(Context &, const Matrix &, const Scales &, ActiveMatrix<float> &);
template void eliminate_patches(Context &, const Matrix &, const Scales &, ActiveMatrix<double> &);

}  // namespace phif
