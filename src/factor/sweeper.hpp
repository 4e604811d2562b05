// Applies a factor: one sweep up the tree and one down.
#pragma once

#include "factor/factor.hpp"

namespace phif {

/// Every operation is collective. Vectors are by local row, and an output may be its own input.
class Sweeper {
 public:
  /// More vectors than this at once would push each other out of the cache.
  static constexpr Index kMostVectors = 8;

  /// Not collective.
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
  void forward(Side side, MatrixView<const double> in);
  void backward(Side side, MatrixView<double> out);
  void run_records(Side side, Direction direction, Index first, Index end, Index vectors);
  SweepVectors vectors(Index column, const double *in, double *out);
  MatrixView<double> slots(Index vectors) { return {slots_.data(), n_slots_, vectors, n_slots_}; }
  MatrixView<const double> read_slots(Index vectors) const { return {slots_.data(), n_slots_, vectors, n_slots_}; }
  void add_slots_at_home(double *out);

  template <class Visit>
  void for_interiors(Visit visit) const;

  Factor factor_;
  Index n_slots_;
  Transfer turn_;
  std::optional<Transfer> home_;
  std::vector<Index> in_transit_;
  Array<double> interiors_;
  Array<double> slots_;
  Array<double> scratch_;
};

}  // namespace phif
