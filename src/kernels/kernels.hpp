// The contracts of the SIMD kernels, and the choice among their versions.
#pragma once

#include "base/patch_program.hpp"
#include "base/settings.hpp"
#include "base/types.hpp"

namespace phif {

/// C = A B, or C -= A B. C overlaps neither factor. Any size may be zero.
template <class T>
struct Product {
  /// A hint that saves work. Triangular factors must still hold their zeros. With `lower_c`, the entries of C above
  /// its diagonal are left undefined.
  enum class Shape { full, lower_c, lower_a, upper_b };

  MatrixView<T> a;
  MatrixView<T> b;
  MatrixView<T> c;
  bool transpose_b = false;
  bool subtract = false;
  Shape shape = Shape::full;
};

/// One dense matrix M of the factor, with the slots of the work vector that it acts on.
///
/// `data` holds, without gaps: `cols` source slots; panels of kPanelWidth columns (the last may be narrower); `rows`
/// target slots. A panel holds a float scale per column if it is `half`, then, for each kLanes rows (padded with
/// zeros), those rows of each column. The panels of a `lower` record start at their diagonal block.
struct Record {
  enum class Kind : std::uint8_t {
    lower,   // x[targets] = M x[sources], where the lists hold the same slots and M is lower triangular
    square,  // the same for a full M
    update   // x[targets] -= M x[sources]
  };

  const std::byte *data;
  Offset bytes;
  Index rows;
  Index cols;
  Kind kind;
  Precision precision;
};

/// The factors of up to kLanes patches, with the lanes innermost.
///
/// `data` holds, without gaps: the diagonal scale of each interior row (the top 16 bits of a double); the panels; the
/// slots of the boundary. A panel holds its diagonal block by rows, with the diagonal inverted (in float unless the
/// precision is `full`), then the rows below. `half` counts in multiples of `unit`.
struct Batch {
  const PatchProgram *program;
  const std::byte *data;
  Offset bytes;
  Offset first_value;       // where its interiors wait between the sweeps
  Index first_row[kLanes];  // NOLINT(modernize-avoid-c-arrays): SIMD units must not instantiate library code
  int lanes;
  Precision precision;
  double unit;
};

/// What one vector's sweep works on. `interiors` and `scratch` have kLanes spare entries at the end.
struct SweepVectors {
  const double *in;   // by matrix row, read by the forward sweep
  double *out;        // by matrix row, written by the backward sweep
  double *interiors;  // of the patches, between the sweeps
  double *slots;      // all other unknowns
  double *scratch;    // kLanes per unknown of a patch, or the rows plus the columns of a record; 32-byte aligned
};

/// Cholesky: pivots in [lowest, tiny] are round-off in a singular matrix, and are replaced by one.
/// LU: a pivot is put off if its size is at most `tiny`, or if an entry of its row or column is over `growth` times it.
struct PivotRule {
  double lowest;
  double tiny;
  double growth = 0;
};

struct PivotReport {
  Index pinned = 0;
  Index failed = -1;  // the first pivot below PivotRule::lowest
  int lane = 0;
  double value = 0;
  double least = 1;  // of the pivots
};

/// For each side, the lower first. All have the lanes innermost.
struct PatchArrays {
  // NOLINTBEGIN(modernize-avoid-c-arrays): SIMD units must not instantiate library code
  int sides;
  const double *entries[2];
  double *workspace[2];  // ends up with the boundary's Schur complement
  double *panels[2];     // written in the order of Batch
  // NOLINTEND(modernize-avoid-c-arrays)
};

struct Kernels {
  const char *name;

  /// For matrices too small for BLAS to be fast. Null where BLAS serves for all sizes.
  void (*multiply_single)(const Product<float> &);
  void (*multiply_double)(const Product<double> &);

  /// Factors kLanes patches. A pivot that LU puts off gets a zero column, with a zero for its inverse.
  PivotReport (*factor_patches)(const PatchProgram &, const PatchArrays &, PivotRule);

  void (*sweep_batch)(const Batch &, Direction, const SweepVectors &);
  void (*sweep_record)(const Record &, Direction, const SweepVectors &);
};

const Kernels &portable_kernels();

/// Null if this build or this processor has no AVX2 and FMA.
const Kernels *avx2_kernels();

/// The fastest version, or the one that the environment variable PHIF_KERNELS names. Throws Failure if there is no
/// such version.
const Kernels &choose_kernels();

}  // namespace phif
