// What the user asked for, and what a factorization runs with.
#pragma once

#include <optional>
#include <tuple>

namespace phif {

enum class Compression { orthogonal, id };

/// Storage of the factor: double, float, or 16-bit integers with a scale.
enum class Precision { full, single, half };

enum class Factoring { automatic, cholesky, lu };

/// A relative change of the matrix that is no change. It covers what TS does to its last steps to land on the final
/// time.
constexpr double kRoundOffChange = 1e-11;

/// An empty field is left to solver/presets.hpp.
struct Options {
  std::optional<double> tolerance;
  Compression compression = Compression::orthogonal;
  std::optional<int> order;
  std::optional<Precision> precision;
  std::optional<int> leaf_size;
  std::optional<int> skip_levels;
  bool edges = false;
  std::optional<double> max_megabytes;
  Factoring factorization = Factoring::automatic;
  bool as_3d = false;  // for tests: a problem of any size and shape gets the presets of a large 3D one
  std::optional<double> refactor_tolerance;
  std::optional<int> threads;

  /// Tightening cannot make up for storage that the user has fixed.
  bool fixes_accuracy() const { return tolerance || precision.value_or(Precision::full) != Precision::full; }

  /// Those on which a factor depends.
  auto fields() const {
    return std::tie(tolerance, compression, order, precision, leaf_size, skip_levels, edges, max_megabytes,
                    factorization, as_3d, threads);
  }
  bool operator==(const Options &other) const { return fields() == other.fields(); }
};

struct Settings {
  double tolerance = 0;
  Compression compression = Compression::orthogonal;
  int order = 2;
  Precision precision = Precision::full;
  Precision correction_precision = Precision::full;  // of the second-order blocks, whose entries are below tolerance
  bool single_work = false;                          // the levels above the leaves compute in float
  bool singular = false;                             // the matrix is known to be, so doubtful pivots are pinned
  int skip_levels = 0;
  int min_face = 1;  // smaller faces are left uncompressed
  bool edges = false;

  /// The size of the couplings that compression discards.
  double accuracy() const { return order == 2 ? tolerance * tolerance : tolerance; }
};

}  // namespace phif
