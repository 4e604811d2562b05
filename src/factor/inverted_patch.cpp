#include "factor/inverted_patch.hpp"

#include <numeric>

#include "kernels/dense.hpp"
#include "kernels/layout.hpp"
#include "kernels/prefetch.hpp"

namespace phif {
namespace {

/// The passes are those of kernels/batch_passes.hpp. With `One`, the loops over the vectors vanish.
template <bool One>
class InvertedSweep {
 public:
  InvertedSweep(const Kernels &kernels, const Batch &batch, const SweepVectors &vectors)
      : kernels_(kernels),
        batch_(batch),
        program_(*batch.program),
        layout_(batch),
        vectors_(vectors),
        size_(program_.interior * step()),
        x_(vectors.scratch),
        end_(x_ + round_up<Offset>(size_ + program_.boundary * step(), kMostLanes)) {}

  void forward(const Record &opposite) const {
    prefetch<void, Direction::forward>(batch_.data, layout_.bytes, vectors_.is_striped);
    std::fill(x_ + (One ? size_ : 0), end_, 0.0);
    for_rows(
        [&](double &x, Offset row, Offset v, double scale) { x = vectors_.in[row + v * vectors_.in_stride] * scale; });
    pass(batch_.inverse, Direction::forward, true);
    std::copy_n(x_, size_, vectors_.interiors);
    pass(opposite, Direction::backward, false);
    for_couplings([&](double value, Offset interior, Offset boundary) { x_[boundary] -= value * x_[interior]; },
                  vectors_.in, *vectors_.next);
    for_boundary([](double &slot, double own) { slot += own; });
  }

  void backward(const Record &opposite) const {
    for (Offset k = 0; k < size_; k += kLineBytes / sizeof(double)) prefetch_line<void>(vectors_.interiors + k);
    std::fill_n(x_, size_, 0.0);
    for_boundary([](double slot, double &own) { own = slot; });
    for_couplings([&](double value, Offset interior, Offset boundary) { x_[interior] -= value * x_[boundary]; },
                  vectors_.out, batch_);
    pass(opposite, Direction::forward, false);
    for (Offset k = 0; k < size_; ++k) x_[k] += vectors_.interiors[k];
    pass(batch_.inverse, Direction::backward, true);
    prefetch<void, Direction::backward>(batch_.data, layout_.bytes, vectors_.is_striped);
    for_rows(
        [&](double x, Offset row, Offset v, double scale) { vectors_.out[row + v * vectors_.out_stride] = x * scale; });
  }

 private:
  using Layout = BatchLayout<void, Digit<2, false>>;

  /// The pass that runs the way of the whole sweep prefetches for the patches to come.
  void pass(const Record &record, Direction direction, bool leads) const {
    SweepVectors local{nullptr, nullptr, nullptr, x_, step(), end_};
    local.is_striped = vectors_.is_striped && leads;
    kernels_.sweep_record(record, direction, local);
  }

  template <class Visit>
  void for_rows(Visit visit) const {
    for (Index i = 0; i < program_.interior; ++i) {
      const double scale = with_top_bits<void>(read<void, std::uint16_t>(batch_.data, i));
      double *const x = x_ + program_.positions[i] * step();
      for (Index v = 0; v < (One ? 1 : vectors_.count); ++v)
        visit(x[v], batch_.first_row[0] + program_.offsets[i], v, scale);
    }
  }

  template <class Visit>
  void for_boundary(Visit visit) const {
    for (Index i = 0; i < program_.boundary; ++i) {
      double *const slot = vectors_.slots + read<void, Index>(batch_.data + layout_.slots, i) * step();
      for (Offset v = 0; v < step(); ++v) visit(slot[v], x_[size_ + i * step() + v]);
    }
  }

  /// Meanwhile it asks for the next inverse, and for the rows of a vector that a batch will need.
  template <class Visit>
  void for_couplings(Visit visit, const double *vector, const Batch &batch) const {
    const auto couple = [&](Index k) {
      const PatchCoupling place = program_.couplings[k];
      const double value = read<void, Layout::Head>(batch_.data + layout_.couplings, k);
      for (Offset v = 0; v < step(); ++v) visit(value, place.interior * step() + v, place.boundary * step() + v);
    };
    const Record &next = vectors_.next->inverse;
    const Index lines = static_cast<Index>(next.bytes / kLineBytes);
    Index k = 0;
    for (Index i = 0; k + 2 <= program_.n_couplings; ++i) {
      if (i < batch.program->interior) prefetch_line<void, 2>(vector + batch.first_row[0] + batch.program->offsets[i]);
      if (i < lines) prefetch_line<void, 2>(next.data + i * kLineBytes);
      couple(k++);
      couple(k++);
    }
    if (k < program_.n_couplings) couple(k);
  }

  Offset step() const { return One ? 1 : vectors_.step; }

  const Kernels &kernels_;
  const Batch &batch_;
  const PatchProgram program_;
  const Layout layout_;
  const SweepVectors vectors_;
  const Offset size_;
  double *const x_;  // the interior, then the boundary
  double *const end_;
};

/// Subtracts multiples of N columns from another, in the rows from `first` to `end`.
template <int N>
void subtract_columns(const double *factors, const double *columns, Offset stride, double *__restrict from, Index first,
                      Index end) {
  for (Index i = first; i < end; ++i) {
    double sum = from[i];
    for (int j = 0; j < N; ++j) sum -= factors[j] * columns[i + j * stride];
    from[i] = sum;
  }
}

}  // namespace

// In floating point, the bytes would cost more than the lanes gain. So would the triangle of a long chain.
bool repays_inverse(const Batch &batch) {
  const PatchProgram &program = *batch.program;
  const double triangle = program.interior * (program.interior + 1.0) / 2;
  return batch.lanes == 1 && program.n_couplings > 0 && batch.storage.precision == Precision::half &&
         triangle < kEntriesOfInverse * (program.head_entries + program.body_entries);
}

// Substitution on the identity. Row i of inv(L) is zero before the first descendant of i.
void invert_panels(const PatchProgram &program, const double *panels, const List<Index> &postorder,
                   MatrixView<double> transpose) {
  set_identity(transpose);
  List<Index> firsts(program.interior);
  std::iota(firsts.begin(), firsts.end(), 0);
  List<Index> places(program.interior);
  for (Index k = 0; k < program.interior; ++k) places[postorder[k]] = k;
  const Local *rows = program.panel_rows;
  for (Index p = 0, done = 0; p < program.n_panels; done += program.panels[p++].width) {
    const PatchPanel panel = program.panels[p];
    const Index column = places[done];
    const Index first = *std::min_element(&firsts[column], &firsts[column] + panel.width);
    const Index end = column + panel.width;
    for (Index i = column; i < end; ++i) {
      for (Index j = column; j < i; ++j) subtract_columns<1>(panels++, &transpose(0, j), 0, &transpose(0, i), first, i);
      const double inverse = *panels++;
      for (Index j = first; j <= i; ++j) transpose(j, i) *= inverse;
    }
    with_width<kPatchPanelWidth>(panel.width, [&](auto w) {
      for (Index r = 0; r < panel.rows; ++r, panels += w.value) {
        const Index row = places[rows[r]];
        subtract_columns<w.value>(panels, &transpose(0, column), transpose.stride, &transpose(0, row), first, end);
        firsts[row] = std::min(firsts[row], first);
      }
    });
    rows += round_up<Index>(panel.rows, kRowsAtOnce);
  }
}

void sweep_inverted(const Kernels &kernels, const Batch &batch, const Batch &opposite, Direction direction,
                    const SweepVectors &vectors) {
  prefetch_program<void>(batch, vectors);
  const auto run = [&](const auto &sweep) {
    direction == Direction::forward ? sweep.forward(opposite.inverse) : sweep.backward(opposite.inverse);
  };
  vectors.step == 1 ? run(InvertedSweep<true>(kernels, batch, vectors))
                    : run(InvertedSweep<false>(kernels, batch, vectors));
}

}  // namespace phif
