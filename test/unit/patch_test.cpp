// Patches with random patterns, from their graph to a solve, against the matrices themselves.
#include <numeric>

#include "base/scale.hpp"
#include "factor/inverted_patch.hpp"
#include "kernels/record_packer.hpp"
#include "matrices.hpp"
#include "stored.hpp"
#include "symbolic/patch_shape.hpp"

namespace {

/// A matrix for each lane, all of one pattern. Lane l has the rows from l * interior on.
class Patch {
 public:
  /// About one pair in six is coupled, weakly enough for the diagonal to dominate. That is one, or for LU minus one
  /// too. A row of a `loose` boundary has only one coupling, so L has far more entries there than the matrix.
  Patch(Index interior, Index boundary, Sides sides, bool loose = false)
      : interior_(interior), boundary_(boundary), sides_(sides) {
    const Index size = interior + boundary;
    Sample<double> chance(size, size, 1);
    for (int lane = 0; lane < kMostLanes; ++lane) {
      Sample<double> random(size, size, lane + size);
      Sample<double> &matrix = matrices_.emplace_back(random);
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < size; ++j) {
          const auto [low, high] = std::minmax(i, j);
          const bool by_chance = chance(low, high) > 0.67 && !(loose && high >= interior);
          const bool coupled = by_chance || (high >= interior && high % interior == low);
          matrix(i, j) = coupled ? (sides.are_two() ? random(i, j) : random(high, low)) / 8 : 0;
        }
        matrix(i, i) = sides.are_two() && (i + lane) % 3 == 0 ? -1 : 1;
      }
    }
    graph_.boundary = boundary;
    for (Index i = 0; i < interior; ++i) {
      for (Index j = 0; j < size; ++j) {
        if (at(0, i, j) != 0) graph_.columns.push_back(j);
      }
      graph_.offsets.push_back(i);
      graph_.starts.push_back(count(graph_.columns));
    }
    shape_ = std::make_unique<PatchShape>(graph_);
  }

  bool is_inverted = false;

  double &at(int lane, Index i, Index j) { return matrices_[lane](i, j); }
  Index pivot_row(Index pivot) const { return shape_->pivot_rows[pivot]; }
  bool has_couplings() const { return shape_->program.n_couplings > 0; }
  double inverse(Index pivot, int lane) const { return inverses_[pivot * kernels_->lanes + lane]; }

  PivotReport factor(const PatchKernels &kernels, PivotRule rule) {
    kernels_ = &kernels;
    entries_ = {};
    for (const PatchShape::Entry entry : shape_->entries) {
      EXPECT_EQ(entry.column, graph_.columns[graph_.starts[entry.row] + entry.place]);
      for (int lane = 0; lane < kernels.lanes; ++lane) {
        entries_.lower.push_back(at(lane, entry.column, entry.row));
        entries_.upper.push_back(at(lane, entry.row, entry.column));
      }
    }
    const auto unset = [&](Index size) { return std::vector<double>(Offset{size} * kernels.lanes, std::nan("")); };
    for (const Side side : sides_) {
      workspace_[side] = unset(shape_->workspace);
      panels_[side] = unset(shape_->program.head_entries + shape_->program.body_entries);
    }
    inverses_ = unset(interior_);
    return kernels.factor(shape_->front_program,
                          {sides_.count(),
                           {entries_.lower.data(), entries_.upper.data()},
                           {workspace_.lower.data(), workspace_.upper.data()},
                           {panels_.lower.data(), panels_.upper.data()},
                           inverses_.data()},
                          rule);
  }

  /// With b = A_ii x_i + A_ib x_b, the backward sweep from x_b returns x_i. The forward sweep leaves
  /// -A_bi inv(A_ii) b on the boundary, which is S x_b - A_bi x_i for the Schur complement S = -A_bi inv(A_ii) A_ib.
  /// Vector v has x times `weight(v)`.
  void expect_solve(int lanes, Storage storage, double error, const Kernels *version = nullptr, Index n_vectors = 1) {
    const Batch lower = pack(Side::lower, lanes, storage);
    const Batch upper = sides_.are_two() ? pack(Side::upper, lanes, storage) : lower;
    const auto sweep = [&](const Batch &batch, Direction direction, const SweepVectors &vectors) {
      if (is_inverted) return sweep_inverted(*version, batch, &batch == &lower ? upper : lower, direction, vectors);
      (n_vectors == 1 ? kernels_->sweep : version->sweep_many)(batch, direction, vectors);
    };
    const auto weight = [](Index v) { return std::cos(v); };
    const Index rows = interior_ * lanes, step = n_vectors == 1 ? 1 : round_up(n_vectors, kVectorsAtOnce);
    const std::vector<double> x = random_vector(interior_ + boundary_);
    std::vector<double> in(Offset{rows} * n_vectors), out(in.size()),
        interiors(Offset{interior_} * kernels_->lanes * step);
    std::vector<double> slots(Offset{boundary_} * lanes * step),
        scratch((x.size() + kRowsAtOnce) * std::max(step, kMostLanes) + lower.inverse.scratch(step), std::nan(""));
    for (Index k = 0; k < count(in); ++k) {
      for (Index j = 0; j < count(x); ++j)
        in[k] += at(k % rows / interior_, k % interior_, j) * x[j] * weight(k / rows);
    }
    const SweepVectors vectors{in.data(),      out.data(), interiors.data(), slots.data(), step,
                               scratch.data(), &lower,     n_vectors,        rows,         rows};
    sweep(lower, Direction::forward, vectors);
    for (Index k = 0; k < boundary_ * lanes; ++k) {
      const Index i = k % boundary_, lane = k / boundary_;
      double expected = 0;
      for (Index j = 0; j < interior_; ++j) expected -= at(lane, interior_ + i, j) * x[j];
      for (Index j = 0; j < boundary_; ++j) expected += schur(lane, i, j) * x[interior_ + j];
      for (Index v = 0; v < n_vectors; ++v) {
        ASSERT_NEAR(slots[k * step + v], expected * weight(v), error);
        slots[k * step + v] = x[interior_ + i] * weight(v);
      }
    }
    sweep(upper, Direction::backward, vectors);
    for (Index k = 0; k < count(out); ++k) ASSERT_NEAR(out[k], x[k % interior_] * weight(k / rows), error);
  }

  double schur(int lane, Index i, Index j) {
    const Offset high = std::max(i, j), place = shape_->schur_start + high * (high + 1) / 2 + std::min(i, j);
    return workspace_[sides_.stored(i >= j ? Side::lower : Side::upper)][place * kernels_->lanes + lane];
  }

 private:
  Batch pack(Side side, int lanes, Storage storage) {
    Batch batch{&shape_->program, nullptr, 1, {}, lanes, storage, !sides_.are_two(), is_inverted};
    for (int lane = 0; lane < lanes; ++lane) batch.first_row[lane] = lane * interior_;
    std::vector<Index> slots(Offset{boundary_} * lanes);
    std::iota(slots.begin(), slots.end(), 0);
    const std::vector<std::uint16_t> scales(Offset{interior_} * kernels_->lanes, to_scale_bits(1));
    with_stored_type(storage, [&](auto stored) {
      const BatchLayout<void, decltype(stored)> layout(batch);
      std::byte *const to = stored_[side].room(layout.bytes + layout.kSpareBytes);
      const BatchSource source{scales.data(), entries_[side].data(), panels_[side].data(),
                               panels_[sides_.opposite(side)].data(), slots.data()};
      batch.unit = kernels_->pack(batch, source, to);
      batch.data = to;
      stored_[side].expect_no_overrun();
    });
    if (is_inverted) {
      List<Index> postorder;
      for (const Local row : shape_->pivot_rows) postorder.push_back(shape_->positions[row]);
      Sample<double> transpose(interior_, interior_, 0);
      invert_panels(shape_->program, panels_[side].data(), postorder, transpose.view());
      const auto room = [&](Offset bytes, Offset spare) { return inverse_bytes_[side].room(bytes + spare); };
      const RecordHeader header{Record::Kind::lower, storage, postorder.data(), postorder.data()};
      batch.inverse = pack_record(header, transpose.view(), true, room).record;
    }
    return batch;
  }

  Index interior_;
  Index boundary_;
  Sides sides_;
  std::vector<Sample<double>> matrices_;
  PatchGraph graph_;
  std::unique_ptr<PatchShape> shape_;
  const PatchKernels *kernels_ = nullptr;
  BySide<std::vector<double>> entries_;
  BySide<std::vector<double>> workspace_;
  BySide<std::vector<double>> panels_;
  std::vector<double> inverses_;
  BySide<Stored> stored_;
  BySide<Stored> inverse_bytes_;
};

constexpr PivotRule kRule{-1e-9, 1e-13, 100};

template <class Check>
void for_patch_kernels(Check check) {
  for (const Kernels *version : all_kernels()) {
    for (const PatchKernels *kernels = version->batched; kernels != nullptr; kernels = kernels->narrower) {
      SCOPED_TRACE(testing::Message() << version->name << " with " << kernels->lanes << " lanes");
      check(*kernels);
    }
  }
}

TEST(Patches, SolveTheirMatrices) {
  for (Index interior = 1; interior <= 50; interior += 1 + interior / 16) {
    for (const bool lu : {false, true}) {
      Patch patch(interior, interior * 7 % 19, Sides(lu));
      for_patch_kernels([&](const PatchKernels &kernels) {
        ASSERT_EQ(patch.factor(kernels, kRule).failed, -1);
        for (const Storage storage : kStorages) {
          SCOPED_TRACE(testing::Message() << "interior " << interior << ", LU " << lu << ", precision "
                                          << static_cast<int>(storage.precision));
          for (const int lanes : {kernels.lanes, 1 + interior % kernels.lanes})
            patch.expect_solve(lanes, storage, 20 * rounding(storage.precision));
        }
      });
    }
  }
}

TEST(Patches, SolveForManyVectors) {
  for (const Index interior : {1, 7, 70}) {
    Patch patch(interior, interior * 7 % 19, Sides(interior == 7));
    for (const Kernels *version : all_kernels()) {
      for (const int lanes : {1, 3, version->batched->lanes}) {
        ASSERT_EQ(patch.factor(version->for_patches(lanes), kRule).failed, -1);
        for (const Storage storage : kStorages) {
          SCOPED_TRACE(testing::Message() << version->name << ", interior " << interior << ", " << lanes << " lanes");
          for (const Index vectors : {5, 11, 16})
            patch.expect_solve(lanes, storage, 20 * rounding(storage.precision), version, vectors);
        }
      }
    }
  }
}

TEST(Patches, SolveWithTheirCouplings) {
  for (const bool lu : {false, true}) {
    Patch patch(37, 150, Sides(lu), true);
    ASSERT_TRUE(patch.has_couplings());
    for (const Kernels *version : all_kernels()) {
      for (const int lanes : {1, 3, version->batched->lanes}) {
        ASSERT_EQ(patch.factor(version->for_patches(lanes), kRule).failed, -1);
        for (const Storage storage : kStorages) {
          SCOPED_TRACE(testing::Message() << version->name << ", LU " << lu << ", " << lanes << " lanes");
          for (const Index vectors : {1, 11})
            patch.expect_solve(lanes, storage, 20 * rounding(storage.precision), version, vectors);
        }
      }
    }
  }
}

TEST(Patches, SolveWithTheirInverses) {
  for (const Index interior : {37, 48}) {
    for (const bool lu : {false, true}) {
      Patch patch(interior, 150, Sides(lu), true);
      ASSERT_TRUE(patch.has_couplings());
      patch.is_inverted = true;
      for (const Kernels *version : all_kernels()) {
        ASSERT_EQ(patch.factor(version->for_patches(1), kRule).failed, -1);
        for (const bool is_masked : {false, true}) {
          SCOPED_TRACE(testing::Message() << version->name << ", LU " << lu << ", interior " << interior);
          for (const Index vectors : {1, 5, 16})
            patch.expect_solve(1, {Precision::half, is_masked}, 20 * rounding(Precision::half), version, vectors);
        }
      }
    }
  }
}

TEST(Patches, ShortIntegersHoldTheLargeEntriesOfLu) {
  Patch patch(1, 3, Sides(true));
  patch.at(0, 2, 0) = 30;
  for_patch_kernels([&](const PatchKernels &kernels) {
    patch.factor(kernels, kRule);
    patch.expect_solve(1, {Precision::half}, 30 * rounding(Precision::half));
  });
}

TEST(Patches, CholeskyNamesANegativePivot) {
  for_patch_kernels([](const PatchKernels &kernels) {
    Patch patch(20, 5, Sides());
    patch.at(kernels.lanes - 1, 13, 13) = -1;
    const PivotReport report = patch.factor(kernels, kRule);
    ASSERT_GE(report.failed, 0);
    EXPECT_EQ(patch.pivot_row(report.failed), 13);
    EXPECT_EQ(report.lane, kernels.lanes - 1);
  });
}

/// What remains is the factorization of the matrix without that row and column.
TEST(Patches, LuLeavesOutAnUnstablePivot) {
  for (const double diagonal : {0.0, 1e-6, std::nan(""), HUGE_VAL}) {
    for_patch_kernels([&](const PatchKernels &kernels) {
      Patch patch(20, 5, Sides(true)), without(20, 5, Sides(true));
      const Index bad = patch.pivot_row(0), bad_lane = kernels.lanes - 1;
      patch.at(bad_lane, bad, bad) = diagonal;
      for (Index k = 0; k < 25; ++k) without.at(bad_lane, bad, k) = without.at(bad_lane, k, bad) = k == bad ? 1 : 0;
      patch.factor(kernels, kRule);
      without.factor(kernels, kRule);
      for (int lane = 0; lane < kernels.lanes; ++lane) {
        for (Index k = 0; k < 20; ++k)
          EXPECT_EQ(patch.inverse(k, lane), k == 0 && lane == bad_lane ? 0 : without.inverse(k, lane));
        for (Index k = 0; k < 25; ++k) EXPECT_EQ(patch.schur(lane, k / 5, k % 5), without.schur(lane, k / 5, k % 5));
      }
    });
  }
}

/// A path, whose ends would otherwise go first.
TEST(Patches, ARowWaitsForItsPartner) {
  constexpr Index kRows = 21;
  PatchGraph graph;
  for (Index i = 0; i < kRows; ++i) {
    for (Index j = std::max(i - 1, 0); j < std::min(i + 2, kRows); ++j) graph.columns.push_back(j);
    graph.offsets.push_back(i);
    graph.starts.push_back(count(graph.columns));
    graph.partners.push_back(i % 2 == 0 && i + 1 < kRows ? i + 1 : -1);
  }
  const PatchOrder order = order_patch(graph);
  for (Index i = 0; i + 1 < kRows; i += 2) EXPECT_GT(order.positions[i], order.positions[i + 1]);
}

}  // namespace
