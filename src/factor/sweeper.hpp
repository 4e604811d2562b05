// Applies a factor: one sweep up the tree and one down.
#pragma once

#include <optional>

#include "factor/division.hpp"

namespace phif {

/// Every operation is collective. Vectors are by local row, and an output may be its own input.
class Sweeper {
 public:
  /// Fewer vectors than this are faster one by one, and more would push each other out of the cache.
  static constexpr Index kLeastVectors = 4;
  static constexpr Index kMostVectors = 16;

  /// Divides the sweeps for the open Team. Any team may run them later, with the same results. Not collective.
  explicit Sweeper(Factor factor);

  /// Makes room for solves with this many vectors, at most kMostVectors; there is room for one from the start.
  /// Not collective.
  void reserve(Index vectors);

  /// out = inv(F) in, or inv(F)^T in if the upper side goes first. Reads the factor once for all columns, and allocates
  /// nothing.
  void solve(MatrixView<const double> in, MatrixView<double> out, Side first = Side::lower);

  /// The operations below need each final slot's home rank, which this finds once.
  void prepare_halves();
  /// out = G^T in going forward, and G in going backward. For a factor with one side.
  void apply_half(Direction direction, const double *in, double *out);
  /// The level at which each row was eliminated, plus 0.5 if it was by compression.
  void elimination_steps(double *out);

  const Factor &factor() const { return factor_; }

  /// What this rank sends in one solve.
  Offset messages() const;
  Offset message_bytes() const;

 private:
  bool is_large() const;
  bool is_striped() const { return is_large() && factor_.kernels->likes_stripes; }
  /// Clears the slots, and lays them out for this many vectors.
  void start(Index vectors);
  void forward(Side side, MatrixView<const double> in);
  void backward(Side side, MatrixView<double> out);
  template <class Move>
  void run_leaves(Side side, Direction direction, MatrixView<const double> in, MatrixView<double> out, Move move);
  void run_batch(Side side, Direction direction, Index b, MatrixView<const double> in, MatrixView<double> out,
                 double *scratch);
  template <class Run>
  void run_pieces(const Division &division, Direction direction, Run run);
  void run_records(Side side, Direction direction);
  template <class Work>
  void exchange(Transfer &transfer, Direction direction, Work meanwhile);
  const PatchKernels &kernels_for(const Batch &batch) const { return factor_.kernels->for_patches(batch.lanes); }

  void sum_slots_at_home(double *out);
  template <class Visit>
  void for_interiors(Visit visit);

  Factor factor_;
  List<Division> divisions_;  // of the leaves, then of each stage
  Index pieces_ = 1;          // the most that one has
  Index spares_ = 0;          // likewise
  Transfer turn_;
  std::optional<Transfer> home_;
  List<Index> in_transit_;
  List<Offset> interior_starts_{0};  // by batch, for one vector

  Index reserved_ = 0;
  Index vectors_ = 1;            // of the sweep that is under way
  Offset step_ = 1;              // from slot to slot
  Array<double> interiors_;      // by batch
  Array<double> slots_;          // and the spare ones, with the vectors innermost
  List<Array<double>> scratch_;  // by piece
};

}  // namespace phif
