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
        scales_(scales),
        sides_(matrix.sides),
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
      for (const Side side : sides_) {
        const Side source = row == entry.row_slot ? side : sides_.opposite(side);
        const double value = scaled(source, entry.entry, plan_.slot_to_vertex[entry.row_slot]);
        active_.between(group_of_[row], group_of_[column], side)(in_group(row), in_group(column)) +=
            static_cast<T>(value);
      }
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
  std::uint16_t scale_bits(Side side, Index vertex) const { return scales_[sides_.stored(side)][vertex]; }
  double scaled(Side side, Offset entry, Index row) const {
    return matrix_.entries(side)[entry] * from_scale_bits(scale_bits(side, row)) *
           from_scale_bits(scale_bits(other(side), pattern_.columns[entry]));
  }

  void open_slots() {
    Factor &factor = context_.factor;
    Array<Index> slot_of(pattern_.vertices(), -1);
    factor.slot_rows.reserve(plan_.slot_to_vertex.size());
    factor.slot_steps.reserve(plan_.slot_to_vertex.size());
    factor.inlets.reserve(plan_.slot_to_vertex.size());
    for (const Index vertex : plan_.slot_to_vertex) slot_of[vertex] = factor.add_slot(pattern_.global(vertex));
    for (Index row = 0; row < pattern_.rows(); ++row) {
      const BySide<std::uint16_t> bits{scale_bits(Side::lower, row), scale_bits(Side::upper, row)};
      if (slot_of[row] >= 0) factor.inlets.push_back({row, slot_of[row], bits});
      const double scale = from_scale_bits(bits.lower);
      context_.determinant_of_g.multiply(sides_.are_two() ? std::sqrt(scale * from_scale_bits(bits.upper)) : scale);
    }
    factor.bytes += bytes_of(factor.inlets);
  }

  void eliminate(const BatchPlan &batch) {
    const PatchShape &shape = *batch.shape;
    const Offset n_entries = Offset{count(shape.entries)} * kLanes;
    const Offset n_work = Offset{shape.workspace} * kLanes;
    const Offset n_panels = Offset{shape.head_entries + shape.body_entries} * kLanes;
    double *const entries = entries_.array(n_entries * sides_.count());
    double *const workspace = workspace_.array(n_work * sides_.count());
    double *const panels = panels_.array(n_panels * sides_.count());
    const PatchArrays arrays{
        sides_.count(), {entries, entries + n_entries}, {workspace, workspace + n_work}, {panels, panels + n_panels}};
    for (const Side side : sides_) load_entries(batch, side, entries + static_cast<int>(side) * n_entries);
    const PivotReport report =
        context_.algebra.kernels().factor_patches(shape.program, arrays, context_.pivot_rule<double>());
    context_.check(report, [&] { return pattern_.global(row_of(batch, report.lane, report.failed)); });
    context_.algebra.count_flops(shape.flops * batch.lanes * sides_.count());
    context_.statistics().cells += batch.lanes;
    context_.statistics().eliminated += shape.program.interior * batch.lanes;
    review_pivots(batch, panels);

    for (const Side side : sides_) {
      batch_scales_.clear();
      for (const Index offset : shape.offsets) {
        for (const Index first : batch.first_row) batch_scales_.push_back(scale_bits(side, first + offset));
      }
      append_batch(context_.factor, context_.pool, side, batch, context_.settings.precision, batch_scales_.data(),
                   arrays.panels[static_cast<int>(side)]);
    }
    for (int lane = 0; lane < batch.lanes && shape.program.boundary > 0; ++lane) {
      const double *lower = workspace + Offset{shape.schur_start} * kLanes + lane;
      add_schur_complement(batch, lane, {lower, sides_.are_two() ? lower + n_work : lower});
    }
  }

  static Index row_of(const BatchPlan &batch, int lane, Index pivot) {
    const auto &positions = batch.shape->positions;
    return batch.first_row[lane] +
           batch.shape->offsets[std::find(positions.begin(), positions.end(), pivot) - positions.begin()];
  }

  void load_entries(const BatchPlan &batch, Side side, double *next) {
    const PatchShape &shape = *batch.shape;
    // A front takes a column of its side, which is a row of the other.
    for (const PatchShape::Entry entry : shape.entries) {
      for (const Index first : batch.first_row) {
        const Index row = first + shape.offsets[entry.row];
        *next++ = scaled(other(side), pattern_.starts[row] + entry.place, row);
      }
    }
  }

  /// The diagonal of the lower side's panels holds the inverse root of each pivot's size.
  void review_pivots(const BatchPlan &batch, const double *panels) {
    Index pivot = 0;
    double largest = 1;
    for (const PatchPanel panel : batch.shape->panels) {
      for (Offset i = 0; i < panel.width; ++i, ++pivot) {
        panels += (i + 1) * kLanes;
        for (int lane = 0; lane < batch.lanes; ++lane) {
          const double inverse = panels[lane - kLanes];
          largest = std::max(largest, inverse);
          inverse == 0 ? context_.deferred_rows.push_back(row_of(batch, lane, pivot))
                       : context_.determinant_of_g.multiply(inverse);
        }
      }
      panels += Offset{panel.width} * panel.rows * kLanes;
    }
    context_.least_pivot = std::min(context_.least_pivot, 1 / (largest * largest));
  }

  /// `packed` is one lane of each side's lower triangle, packed by rows.
  void add_schur_complement(const BatchPlan &batch, int lane, BySide<const double *> packed) {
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
        for (const Side side : sides_) add_block(*rows, *columns, side, packed);
      }
    }
  }

  void add_block(Run rows, Run columns, Side side, BySide<const double *> packed) {
    const MatrixView<T> block = active_.between(rows.group, columns.group, side);
    for (Index j = columns.first; j < columns.end; ++j) {
      const Member column = members_[j];
      for (Index i = std::max(rows.first, j); i < rows.end; ++i) {
        const Offset high = std::max(members_[i].local, column.local);
        const Offset low = std::min(members_[i].local, column.local);
        const double *triangle = packed[low == column.local ? side : other(side)];
        block(members_[i].in_group, column.in_group) +=
            static_cast<T>(triangle[(high * (high + 1) / 2 + low) * kLanes]);
      }
    }
  }

  Context &context_;
  const Plan &plan_;
  const Matrix &matrix_;
  const Pattern &pattern_;
  ActiveMatrix<T> &active_;
  const Scales &scales_;
  const Sides sides_;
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
