// Patches with random patterns, from their graph to a solve, against the matrices themselves.
#include <numeric>

#include "base/scale.hpp"
#include "factor/packing.hpp"
#include "matrices.hpp"

namespace {

/// A matrix with a unit diagonal for each lane, all of one pattern. Lane l has the rows from l * interior on.
class Patch {
 public:
  Patch(Index interior, Index boundary, Sides sides) : interior_(interior), boundary_(boundary), sides_(sides) {
    const Index size = interior + boundary;
    for (int lane = 0; lane < kLanes; ++lane) matrices_.emplace_back(size, size, lane + size);
    PatchGraph graph{interior, boundary, {0}, {}};
    for (Index i = 0; i < interior; ++i) {
      for (Index j = 0; j < size; ++j) {
        if (at(0, i, j) != 0) graph.columns.push_back(j);
      }
      graph.starts.push_back(count(graph.columns));
    }
    std::vector<Index> offsets(interior);
    std::iota(offsets.begin(), offsets.end(), 0);
    shape_ = std::make_unique<PatchShape>(graph, offsets);
    for (const PatchShape::Entry entry : shape_->entries) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const Index other = graph.columns[graph.starts[entry.row] + entry.place];
        entries_.lower.push_back(at(lane, other, entry.row));
        entries_.upper.push_back(at(lane, entry.row, other));
      }
    }
  }

  /// With b = A_ii x_i + A_ib x_b, the backward sweep from x_b returns x_i. The forward sweep leaves
  /// -A_bi inv(A_ii) b on the boundary, which is S x_b - A_bi x_i for the Schur complement S = -A_bi inv(A_ii) A_ib.
  void expect_solve(const Kernels &kernels, int lanes, Precision precision) {
    BySide<std::vector<double>> workspace, panels;
    for (const Side side : sides_) {
      workspace[side].resize(Offset{shape_->workspace} * kLanes);
      panels[side].resize(Offset{shape_->head_entries + shape_->body_entries} * kLanes);
    }
    const PatchArrays arrays{sides_.count(),
                             {entries_.lower.data(), entries_.upper.data()},
                             {workspace.lower.data(), workspace.upper.data()},
                             {panels.lower.data(), panels.upper.data()}};
    ASSERT_EQ(kernels.factor_patches(shape_->program, arrays, {0, 0, 100}).failed, -1);
    BatchPlan plan{shape_.get(), lanes, {}, std::vector<Index>(Offset{boundary_} * lanes)};
    std::iota(plan.boundary.begin(), plan.boundary.end(), 0);
    for (int lane = 0; lane < lanes; ++lane) plan.first_row[lane] = lane * interior_;
    const std::vector<std::uint16_t> scales(Offset{interior_} * kLanes, to_scale_bits(1));
    Shelf shelf(kernels, sides_);
    for (const Side side : sides_)
      append_batch(shelf.factor, shelf.pool, side, plan, precision, scales.data(), panels[side].data());

    const std::vector<double> x = random_vector(interior_ + boundary_);
    std::vector<double> in(Offset{interior_} * lanes), out(in.size()), interiors(in.size() + kLanes);
    std::vector<double> slots(plan.boundary.size()), scratch(x.size() * kLanes + kLanes);
    for (Index k = 0; k < count(in); ++k) {
      for (Index j = 0; j < count(x); ++j) in[k] += at(k / interior_, k % interior_, j) * x[j];
    }
    const SweepVectors vectors{in.data(), out.data(), interiors.data(), slots.data(), scratch.data()};
    kernels.sweep_batch(shelf.factor.batches.lower[0], Direction::forward, vectors);
    for (Index k = 0; k < count(slots); ++k) {
      const Index i = k / lanes, lane = k % lanes;
      double expected = 0;
      for (Index j = 0; j < interior_; ++j) expected -= at(lane, interior_ + i, j) * x[j];
      for (Index j = 0; j < boundary_; ++j) {
        const Offset high = std::max(i, j), place = shape_->schur_start + high * (high + 1) / 2 + std::min(i, j);
        expected +=
            workspace[sides_.stored(i >= j ? Side::lower : Side::upper)][place * kLanes + lane] * x[interior_ + j];
      }
      ASSERT_NEAR(slots[k], expected, 20 * rounding(precision));
      slots[k] = x[interior_ + i];
    }
    kernels.sweep_batch(shelf.factor.batches[sides_.opposite(Side::lower)][0], Direction::backward, vectors);
    for (Index k = 0; k < count(out); ++k) ASSERT_NEAR(out[k], x[k % interior_], 20 * rounding(precision));
  }

 private:
  /// About one pair in six is coupled, weakly enough for the matrix to be definite.
  double at(int lane, Index i, Index j) {
    const auto [low, high] = std::minmax(i, j);
    if (i == j) return sides_.are_two() && (i + lane) % 3 == 0 ? -1 : 1;
    const bool coupled = matrices_[0](low, high) > 0.67 || (high >= interior_ && high % interior_ == low);
    return coupled ? (sides_.are_two() ? matrices_[lane](i, j) : matrices_[lane](high, low)) / 8 : 0;
  }

  Index interior_;
  Index boundary_;
  Sides sides_;
  std::vector<Sample<double>> matrices_;
  std::unique_ptr<PatchShape> shape_;
  BySide<std::vector<double>> entries_;
};

TEST(Patches, SolveTheirMatrices) {
  for (Index interior = 1; interior <= 40; ++interior) {
    Patch patch(interior, interior * 7 % 19, Sides(interior % 2 == 0));
    for (const Kernels *kernels : all_kernels()) {
      for (const Precision precision : {Precision::full, Precision::single, Precision::half}) {
        for (int lanes = 1; lanes <= kLanes; ++lanes) {
          SCOPED_TRACE(testing::Message() << kernels->name << ", interior " << interior << ", lanes " << lanes
                                          << ", precision " << static_cast<int>(precision));
          patch.expect_solve(*kernels, lanes, precision);
        }
      }
    }
  }
}

}  // namespace
