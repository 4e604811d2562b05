// The contracts of the SIMD kernels, and the choice among their versions.
#pragma once

#include <vector>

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

struct Storage {
  Precision precision;
  bool is_masked = false;  // in `half`: see kernels/digits.hpp
};

/// The rows and columns in a tile of a record: whole registers in every version.
constexpr int kTileSize = 8;

/// One dense matrix M of the factor, with the slots of the work vector that it acts on. See kernels/layout.hpp.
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
  Index tiles;  // that are stored, in `half`
  Kind kind;
  Storage storage;

  Offset scratch(Offset step) const { return rows + (cols + kTileSize) * step; }
};

/// One side's factors of `lanes` patches. See kernels/layout.hpp.
struct Batch {
  const PatchProgram *program;
  const std::byte *data;
  double unit;                  // of integer entries
  Index first_row[kMostLanes];  // NOLINT(modernize-avoid-c-arrays): see kernels/simd.hpp. Idle lanes repeat a live one.
  int lanes;
  Storage storage;
  bool is_cholesky;          // of a matrix with a unit diagonal, so that no entry exceeds one
  bool is_inverted = false;  // see factor/inverted_patch.hpp; `inverse` then takes the place of the panels
  Record inverse{};
};

/// What a batch is packed from.
struct BatchSource {
  const std::uint16_t *scale_bits;  // with PatchKernels::lanes innermost
  const double *entries;            // likewise; these three as in PatchArrays
  const double *panels;
  const double *opposite_panels;  // of the other side, or for Cholesky the same
  const Index *slots;             // patch after patch
};

/// Several vectors take room for a multiple of this many.
constexpr int kVectorsAtOnce = 8;

/// What a sweep works on.
struct SweepVectors {
  const double *in;             // by matrix row, read by the forward sweep
  double *out;                  // by matrix row, written by the backward sweep
  double *interiors;            // of this batch between the sweeps: PatchKernels::lanes * step for each row of a patch
  double *slots;                // all other unknowns, with the vectors innermost
  Offset step;                  // from slot to slot: one, or a multiple of kVectorsAtOnce
  double *scratch;              // kMostLanes for each unknown of a patch, spare ones too, or Record::scratch()
  const Batch *next = nullptr;  // the next call's, which is worth prefetching
  Index count = 1;
  Offset in_stride = 0;  // from vector to vector
  Offset out_stride = 0;
  bool is_large = true;    // the factor comes from memory, and repays more work on prefetching
  bool is_striped = true;  // and is fetched in stripes: see kernels/prefetch.hpp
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

/// For each side, the lower first. All have PatchKernels::lanes innermost.
struct PatchArrays {
  // NOLINTBEGIN(modernize-avoid-c-arrays): see kernels/simd.hpp
  int sides;
  const double *entries[2];
  double *workspace[2];  // ends up with the boundary's Schur complement
  double *panels[2];     // in the order of the sweep
  double *inverses;      // of the roots of the pivots' sizes, in the order of the fronts
  // NOLINTEND(modernize-avoid-c-arrays)
};

/// For up to `lanes` patches with the same pattern.
struct PatchKernels {
  int lanes;
  /// A pivot that LU puts off gets a zero column, and a zero for its inverse.
  PivotReport (*factor)(const FrontProgram &, const PatchArrays &, PivotRule);
  /// Returns Batch::unit.
  double (*pack)(const Batch &, const BatchSource &, std::byte *to);
  /// One vector.
  void (*sweep)(const Batch &, Direction, const SweepVectors &);
  const PatchKernels *narrower;  // null if `lanes` is one
};

/// A symmetric matrix, with both triangles, that is filled up with zeros to `stride` rows and columns.
struct Eigenproblem {
  Index n;         // at least one
  Index stride;    // a multiple of kTileSize
  double *matrix;  // ends up with the eigenvectors
  double *values;  // in no order
  double *work;    // stride * (stride + 2)
};

struct Kernels {
  const char *name;
  bool likes_stripes;  // see kStripes

  /// For matrices too small for BLAS to be fast. Null where BLAS serves for all sizes.
  void (*multiply_single)(const Product<float> &);
  void (*multiply_double)(const Product<double> &);
  Index blas_size;  // the least dimension from which BLAS is faster

  /// Returns false for a matrix of extreme size, which needs LAPACK's care.
  bool (*eigenvectors)(const Eigenproblem &);

  const PatchKernels *batched;  // the widest

  /// Several vectors, and any number of patches.
  void (*sweep_many)(const Batch &, Direction, const SweepVectors &);
  void (*sweep_record)(const Record &, Direction, const SweepVectors &);

  const PatchKernels &for_patches(int lanes) const {
    const PatchKernels *kernels = batched;
    while (kernels->narrower != nullptr && kernels->narrower->lanes >= lanes) kernels = kernels->narrower;
    return *kernels;
  }
};

const Kernels &portable_kernels();

/// The versions that this build and this processor have, from the slowest to the fastest.
std::vector<const Kernels *> available_kernels();

/// The fastest version, or the one that the environment variable PHIF_KERNELS names. Throws Failure if there is no
/// such version.
const Kernels &choose_kernels();

}  // namespace phif
