// Between PETSc's scalars and the core, which has only real ones. With a real PETSc, everything passes through as it
// is.
//
// Each row of a complex matrix A is first turned by a factor of modulus one that makes its diagonal real: B = T A. That
// gives the real LU good pivots, and leaves a Hermitian matrix as it is. If B is real, the core takes it, and solves
// for a vector's two parts apart. Otherwise each entry a + ib becomes the block [a -b; b a], which acts on a complex
// vector as that lies in memory.
#pragma once

#include <complex>

#include "petsc/compat.hpp"
#include "solver/solver.hpp"

namespace phif {

/// Complex scalars as pairs of real ones. An Input holds them so, until RealForm translates it.
inline const double *as_reals(const PetscScalar *values) { return reinterpret_cast<const double *>(values); }

/// All operations are collective unless they are const, and throw the same Failure on all ranks.
class RealForm {
 public:
  using Action = std::function<void(MatrixView<const double> in, MatrixView<double> out)>;

  /// An action F^-1 with a factor of the blocks may be linear over the reals only, since compression, rounding and pins
  /// treat the two parts differently. GMRES would then report a residual that is not that of its answer. The mean of
  /// F^-1 x and i F^-1 (-i x) is complex linear, is Hermitian and definite if F is, and is no farther from the inverse.
  enum class Linearity { as_it_is, enforced };

  /// Hands the matrix and its null space to the solver.
  void set_up(Solver &solver, Input input, const Options &options);

  /// Acts on the real columns that stand for those of `in`, and forms `out` from the results, unless that has no
  /// columns. An action that solves with the core's matrix, or its transpose, thus solves with A or A^T. `out` may be
  /// `in` if the action allows that. If it `updates`, it starts from what stands for `out`.
  void map(const Communicator &comm, MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first,
           Linearity linearity, const Action &action, bool updates = false);

  /// The core's rows for each of PETSc's.
  Index width() const { return has_blocks_ ? 2 : 1; }
  /// Whether the core has the matrix itself.
  bool is_identity() const { return !has_blocks_ && !is_turned_; }

 private:
  using Complex = std::complex<double>;
  struct Copies;

  /// One real column: a complex one, times -i if it is `imaginary`. Without blocks, only the real part of that.
  struct Term {
    Index column;
    bool imaginary;
  };

  void classify(const Communicator &comm, const StoredRows &stored, bool turns);
  void translate_rows(StoredRows &stored, Copies &copies) const;
  void translate_null_space(NullSpace &null_space, Index rows, Copies &copies) const;
  std::vector<Term> terms_of(const Communicator &comm, MatrixView<const Complex> in, Side first,
                             Linearity linearity) const;
  Complex turned(Index row, Complex value) const;
  Complex entering(Index row, Complex value, Side first) const;
  Complex leaving(Index row, Complex value, Side first) const;

  bool has_blocks_ = false;
  bool is_turned_ = false;      // on some rank
  std::vector<Complex> turns_;  // the diagonal of T, or empty if this rank's is one
  Index capacity_ = 0;          // in columns, of each half of the room
  std::vector<double> room_;    // for the action's input, and then its output
};

}  // namespace phif
