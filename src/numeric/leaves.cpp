#include "numeric/leaves.hpp"

#include "base/assert.hpp"
#include "base/scale.hpp"
#include "factor/inverted_patch.hpp"
#include "factor/packing.hpp"
#include "numeric/leaves_boundary.hpp"
#include "numeric/tasks.hpp"

namespace phif {
namespace {

/// Factors one batch at a time, and appends it to the factor. Its arrays have the kernels' lanes innermost.
class BatchElimination {
 public:
  BatchElimination(Context &context, const Matrix &matrix, const Scales &scales)
      : context_(context),
        matrix_(matrix),
        scales_(scales),
        sides_(matrix.sides),
        numbers_(context.pool),
        inverse_(context.pool) {}

  /// The patches of `plan` from `first` on, as many as the kernels take. Returns how many those are.
  int run(const BatchPlan &plan, int first) {
    select(plan, first);
    find_rows();
    const PatchArrays arrays = load_entries();
    const PivotReport report = kernels_->factor(shape_->front_program, arrays, context_.pivot_rule<double>());
    context_.check(report, [&] { return matrix_.pattern->global(pivot_row(report.failed, report.lane)); });
    review_pivots(arrays.inverses);
    if (is_in_vain()) return batch_.lanes;
    for (const Side side : sides_) {
      const int s = static_cast<int>(side);
      const BatchSource source{scale_bits_[side].data(), arrays.entries[s], arrays.panels[s],
                               arrays.panels[sides_.count() - 1 - s], slots_};
      append_batch(context_.part, context_.pool, side, batch_, source);
      if (const Index n = shape_->program.interior; batch_.is_inverted)
        append_inverse(context_.part, context_.pool, side, source.panels, shape_->pivot_rows, inverse_.matrix(n, n));
    }
    schur_ = {arrays.workspace[0], arrays.workspace[sides_.count() - 1]};
    Team::count_flops(shape_->flops * batch_.lanes * sides_.count());
    context_.statistics.cells += batch_.lanes;
    context_.statistics.eliminated += shape_->program.interior * batch_.lanes;
    return batch_.lanes;
  }

  template <class T>
  void add_schur_complements(BoundaryAssembly<T> &assembly) const {
    if (is_in_vain()) return;
    const Offset start = shape_->schur_start * width_;
    assembly.add_triangles(slots_, shape_->program.boundary, {schur_.lower + start, schur_.upper + start}, batch_.lanes,
                           width_);
  }

 private:
  /// The factorization will start again, and needs only the other rows to defer.
  bool is_in_vain() const { return !context_.deferred_rows.empty(); }

  void select(const BatchPlan &plan, int first) {
    const Kernels &version = *context_.factor.kernels;
    shape_ = plan.shape;
    batch_ = {&shape_->program,   nullptr,          1, {}, std::min(plan.lanes - first, version.batched->lanes),
              context_.storage(), !sides_.are_two()};
    for (int lane = 0; lane < kMostLanes; ++lane) batch_.first_row[lane] = plan.first_row[first + live(lane)];
    batch_.is_inverted = repays_inverse(batch_);
    slots_ = plan.boundary.data() + first * shape_->program.boundary;
    kernels_ = &version.for_patches(batch_.lanes);
    width_ = kernels_->lanes;
  }

  /// Idle lanes repeat the first.
  int live(int lane) const { return lane < batch_.lanes ? lane : 0; }
  Index pivot_row(Index pivot, int lane) const {
    return batch_.first_row[lane] + shape_->offsets[shape_->pivot_rows[pivot]];
  }

  void find_rows() {
    const Index interior = shape_->program.interior;
    const Index boundary = shape_->program.boundary;
    const Offset *const starts = matrix_.pattern->starts.data();
    starts_.resize(interior * width_);
    for (const Side side : sides_) {
      scale_bits_[side].resize((interior + boundary) * width_);
      const std::uint16_t *const from = scales_[side].data();
      const double *const values = matrix_.entries(side).data();
      std::uint16_t *to = scale_bits_[side].data();
      Offset *start = starts_.data();
      for (const Index offset : shape_->offsets) {
        for (int lane = 0; lane < width_; ++lane) {
          const Index row = batch_.first_row[lane] + offset;
          *to++ = from[row];
          __builtin_prefetch(values + (*start++ = starts[row]));
        }
      }
      for (Index k = 0; k < boundary; ++k) {
        for (int lane = 0; lane < width_; ++lane)
          *to++ = from[context_.plan.slot_to_vertex[slots_[live(lane) * boundary + k]]];
      }
    }
  }

  PatchArrays load_entries() {
    const PatchProgram &program = shape_->program;
    const Offset per_side = count(shape_->entries) + shape_->workspace + program.head_entries + program.body_entries;
    double *next = numbers_.array((per_side * sides_.count() + program.interior + kMostLanes) * width_);
    next += -(reinterpret_cast<std::uintptr_t>(next) / sizeof(double)) % width_;  // to a whole vector
    const auto take = [&](Offset size) { return std::exchange(next, next + size * width_); };
    PatchArrays arrays{sides_.count(), {}, {}, {}, take(program.interior)};
    for (const Side side : sides_) {
      const int s = static_cast<int>(side);
      arrays.entries[s] = next;
      load_side(side, take(count(shape_->entries)));
      arrays.workspace[s] = take(shape_->workspace);
      arrays.panels[s] = take(program.head_entries + program.body_entries);
    }
    return arrays;
  }

  /// A front takes columns of its side, which are rows of the other.
  void load_side(Side side, double *to) const {
    const double *const values = matrix_.entries(other(side)).data();
    for (const PatchShape::Entry entry : shape_->entries) {
      const Offset *const starts = &starts_[entry.row * width_];
      const std::uint16_t *const row = &scale_bits_[sides_.opposite(side)][entry.row * width_];
      const std::uint16_t *const column = &scale_bits_[side][entry.column * width_];
      for (int lane = 0; lane < width_; ++lane) {
        *to++ = values[starts[lane] + entry.place] * from_scale_bits(row[lane]) * from_scale_bits(column[lane]);
      }
    }
  }

  void review_pivots(const double *inverses) {
    LogProduct determinant = context_.determinant_of_g;
    double largest = 1;
    for (Index pivot = 0; pivot < shape_->program.interior; ++pivot, inverses += width_) {
      double product = 1;  // of a few numbers that the pivot rule bounds
      for (int lane = 0; lane < batch_.lanes; ++lane) {
        largest = std::max(largest, inverses[lane]);
        if (inverses[lane] == 0) {
          context_.deferred_rows.push_back(pivot_row(pivot, lane));
        } else {
          product *= inverses[lane];
        }
      }
      determinant.multiply(product);
    }
    context_.determinant_of_g = determinant;
    context_.least_pivot = std::min(context_.least_pivot, 1 / (largest * largest));
  }

  Context &context_;
  const Matrix &matrix_;
  const Scales &scales_;
  const Sides sides_;

  const PatchShape *shape_ = nullptr;
  const PatchKernels *kernels_ = nullptr;
  Offset width_ = 0;
  Batch batch_{};
  const Index *slots_ = nullptr;
  Array<Offset> starts_;                     // of the interior's rows
  BySide<Array<std::uint16_t>> scale_bits_;  // by vertex of the patch
  Scratch<double> numbers_;
  Scratch<double> inverse_;
  BySide<const double *> schur_;
};

/// Gives the factor its slots, its programs, and the scales of the rows that are in no patch.
void open_factor(Context &context, const Scales &scales, Sides sides) {
  const Plan &plan = context.plan;
  const Pattern &pattern = *plan.pattern;
  const Array<std::uint16_t> &upper = scales[sides.stored(Side::upper)];
  Factor &factor = context.factor;
  for (const auto &shape : plan.patches.shapes) factor.programs.emplace_back(shape, &shape->program);
  factor.slot_rows.reserve(plan.slot_to_vertex.size());
  factor.slot_steps.reserve(plan.slot_to_vertex.size());
  factor.inlets.reserve(plan.slot_to_vertex.size());
  for (const Index vertex : plan.slot_to_vertex) {
    const Index slot = factor.add_slot(pattern.global(vertex));
    if (vertex < pattern.rows()) factor.inlets.push_back({vertex, slot, {scales.lower[vertex], upper[vertex]}});
  }
  LogProduct determinant = context.determinant_of_g;
  for (Index row = 0; row < pattern.rows(); ++row) {
    const double scale = from_scale_bits(scales.lower[row]);
    determinant.multiply(sides.are_two() ? std::sqrt(scale * from_scale_bits(upper[row])) : scale);
  }
  context.determinant_of_g = determinant;
  factor.bytes += bytes_of(factor.inlets);
}

template <class T>
void add_slot_entries(const Plan &plan, const Matrix &matrix, const Scales &scales, BoundaryAssembly<T> &assembly) {
  const Sides sides = matrix.sides;
  for (const SlotEntry &entry : plan.slot_entries) {
    const auto [column, row] = std::minmax(entry.row_slot, entry.column_slot);
    for (const Side side : sides) {
      const Side source = row == entry.row_slot ? side : sides.opposite(side);
      const double value = matrix.entries(source)[entry.entry] *
                           from_scale_bits(scales[source][plan.slot_to_vertex[entry.row_slot]]) *
                           from_scale_bits(scales[sides.opposite(source)][plan.slot_to_vertex[entry.column_slot]]);
      assembly.entry(row, column, side) += static_cast<T>(value);
    }
  }
}

}  // namespace

template <class T>
void eliminate_patches(Context &context, const Matrix &matrix, const Scales &scales, ActiveMatrix<T> &active) {
  PHIF_ASSERT(matrix.sides.count() == context.factor.sides.count() && context.factor.slot_rows.empty());
  open_factor(context, scales, matrix.sides);
  const Plan &plan = context.plan;
  const Array<Index> group_of = groups_by_slot(plan);
  const List<BatchPlan> &batches = plan.patches.batches;
  const auto cost = [&](Index b) {
    const PatchShape &shape = *batches[b].shape;
    return (shape.fill + shape.program.boundary * shape.program.boundary / 2.0) * batches[b].lanes;
  };
  const auto claim = [&](Index b, Tasks::Claims &claims) {
    Index latest = -1;
    for (const Index slot : batches[b].boundary) {
      if (group_of[slot] != latest) claims.writes.push_back(latest = group_of[slot]);
    }
  };
  struct Worker {
    BatchElimination elimination;
    BoundaryAssembly<T> assembly;
  };
  const auto make = [&](Context &own) { return Worker{{own, matrix, scales}, {plan, group_of, matrix.sides, active}}; };
  Tasks(count(batches), cost, active.size(), claim).run(context, make, [&](Worker &worker, Index b) {
    for (int first = 0; first < batches[b].lanes;) {
      first += worker.elimination.run(batches[b], first);
      worker.elimination.add_schur_complements(worker.assembly);
    }
  });
  BoundaryAssembly<T> assembly(plan, group_of, matrix.sides, active);
  add_slot_entries(plan, matrix, scales, assembly);
}

template void eliminate_patches(Context &, const Matrix &, const Scales &, ActiveMatrix<float> &);
template void eliminate_patches(Context &, const Matrix &, const Scales &, ActiveMatrix<double> &);

}  // namespace phif
