#include "petsc/engine.hpp"

#include "petsc/entries.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

using Linearity = RealForm::Linearity;

/// Enforcing it takes a second right-hand side. A factor is as near to complex linear as it is to the inverse, which
/// its trial has measured. The incomplete one differs only by its rounding to float.
Linearity linearity_for(const Solver &solver, bool is_flexible) {
  constexpr double kRoundOff = 1e-13;
  const Approximation &factor = solver.factor();
  const Settings &settings = factor.inverse().settings();
  const double rate = solver.report().trial.value_or(Quality{1}).rate;
  const bool is_near = factor.is_incomplete() ? is_flexible
                                              : rate <= (is_flexible ? tuning::kSlowRate : kRoundOff) ||
                                                    (settings.tolerance == 0 && settings.precision == Precision::full);
  return is_near && !solver.is_singular() ? Linearity::as_it_is : Linearity::enforced;
}

}  // namespace

Failure inconsistency() {
  return {Cause::singular,
          "the system has no solution: the matrix is singular, and the right-hand side is not in its range. "
          "MatSetTransposeNullSpace() makes the KSP project it"};
}

template <class Step>
void Engine::attempt(Step step) {
  try {
    step();
  } catch (const Failure &failure) {
    failure_ = failure;
  }
}

PetscErrorCode Engine::set_up(const Sources &sources) {
  BorrowedInput input;
  Clues clues;
  PetscBool as_3d = PETSC_FALSE;

  PetscFunctionBegin;
  failure_.reset();
  if (!solver_) {
    PetscMPIInt tag = 0;
    PetscCall(PetscObjectGetNewTag(owner_, &tag));
    PetscCallCXX(attempt([&] { solver_ = std::make_unique<Solver>(Communicator(comm(), tag), trace_, counts_); }));
    if (!solver_) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-phif_as_3d", &as_3d, nullptr));
    options.as_3d = as_3d == PETSC_TRUE;
    PetscCall(PHIFCite());
  }
  const PetscErrorCode unreadable = input.open(sources, solver_->comm());
  if (unreadable != PETSC_SUCCESS) solver_->forget();
  PetscCall(unreadable);
  PetscCall(find_clues(sources, clues));
  if (std::exchange(clues_, clues) != clues) solver_->forget();
  PetscCallCXX(attempt([&] { form_.set_up(*solver_, input.get(), options); }));
  PetscCall(input.close());
  version_ = version_of(sources.pmat);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::catch_up(const Sources &sources, const Demand &demand) {
  Clues clues;

  PetscFunctionBegin;
  PetscCall(find_clues(sources, clues));
  const bool relents = demand.definite < last_demand().definite || demand.use < last_demand().use;
  const bool fails_again = failure_ && (!relents || options.factorization == Factoring::cholesky);
  if (clues != clues_ || !((solver_ && solver_->has_matrix()) || fails_again)) PetscCall(set_up(sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::serve(const Demand &demand) {
  const double before = counts_.factorizations;

  PetscFunctionBegin;
  if (!solver_ || !solver_->has_matrix()) PetscFunctionReturn(PETSC_SUCCESS);
  forgive();
  PetscCallCXX(attempt([&] { solver_->serve(demand); }));
  if (counts_.factorizations == before) PetscFunctionReturn(PETSC_SUCCESS);
  for (const auto &[topic, text] : notes()) PetscCall(warn_once(topic, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Engine::reset() {
  solver_.reset();
  failure_.reset();
}

void Engine::forgive() {
  if (has_factor()) failure_.reset();
  has_fallen_short_ = false;
}

/// Looks at each real column that stands for x, until that gives a failure.
PetscErrorCode Engine::inspect(Vec x, Side first, const std::function<void(const double *)> &look) {
  const PetscScalar *values = nullptr;
  const auto look_at_all = [&](MatrixView<const double> in, MatrixView<double> /*out*/) {
    for (Index v = 0; v < in.cols && !failure_; ++v) look(in.col_range(v, 1).data);
  };

  PetscFunctionBegin;
  failure_.reset();
  PetscCall(VecGetArrayRead(x, &values));
  PetscCallCXX(attempt([&] {
    form_.map(solver_->comm(), {values, rows(), 1, rows()}, {}, first, Linearity::as_it_is, look_at_all);
  }));
  PetscCall(VecRestoreArrayRead(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::check_empty_rows(Vec b) {
  if (!has_factor() || solver_->system().survey().empty_rows == 0 || accepts_any_rhs) return PETSC_SUCCESS;
  return inspect(b, Side::lower, [&](const double *rhs) { failure_ = solver_->objection_to(rhs); });
}

PetscErrorCode Engine::check_reach(Vec residual, Side first, double goal, double rhs_norm) {
  return inspect(residual, first, [&](const double *part) {
    if (!solver_->is_reachable(part, first, goal, rhs_norm)) failure_ = inconsistency();
  });
}

void Engine::apply_arrays(MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first, bool is_flexible) {
  form_.map(solver_->comm(), in, out, first, linearity_for(*solver_, is_flexible),
            [&](auto from, auto to) { solver_->apply(from, to, first); });
}

/// Refinement makes the solve linear, but for the null vector that the pins add.
void Engine::solve_arrays(MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first) {
  bool is_solved = true;
  form_.map(solver_->comm(), in, out, first, solver_->is_singular() ? Linearity::enforced : Linearity::as_it_is,
            [&](auto from, auto to) { is_solved = solver_->solve(from, to, first) && is_solved; });
  if (is_solved) return;
  has_fallen_short_ = true;
  if (!accepts_any_rhs) failure_ = inconsistency();
}

PetscErrorCode Engine::on_arrays(Vec x, Vec y, const Action &action) {
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;

  PetscFunctionBegin;
  if (!failure_) {
    const Index rows = this->rows();
    for (Vec vector : {x, y}) {
      PetscInt size = 0;
      PetscCall(VecGetLocalSize(vector, &size));
      PetscCheck(size == rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                 "The factor has %d local rows, but the vector has %" PetscInt_FMT, rows, size);
    }
    PetscCall(PetscLogEventBegin(PCPHIF_Apply, owner_, x, y, 0));
    PetscCall(VecGetArrayRead(x, &in));
    PetscCall(VecGetArray(y, &out));
    PetscCallCXX(attempt([&] { action({in, rows, 1, rows}, {out, rows, 1, rows}); }));
    PetscCall(VecRestoreArray(y, &out));
    PetscCall(VecRestoreArrayRead(x, &in));
    PetscCall(PetscLogEventEnd(PCPHIF_Apply, owner_, x, y, 0));
  }
  if (failure_) PetscCall(fill_with_inf(y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// MatMatSolve() checks only the global sizes, lets x be y, and lets x be sparse.
PetscErrorCode Engine::on_arrays(Mat x, Mat y, const Action &action) {
  std::array<PetscInt, 2> local_rows{};
  PetscInt all_columns = 0;
  PetscInt in_stride = 0;
  PetscInt out_stride = 0;
  PetscBool is_dense = PETSC_FALSE;
  bool differs = false;
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(x, local_rows.data(), nullptr));
  PetscCall(MatGetLocalSize(y, &local_rows[1], nullptr));
  const auto rows = static_cast<Index>(local_rows[1]);
  if (!failure_) PetscCallCXX(differs = solver_->comm().any(rows != local_rows[0] || rows != this->rows()));
  PetscCheck(
      !differs, comm(), PETSC_ERR_ARG_SIZ,
      "PHIF needs the rows of the right-hand sides and of the solutions divided among the ranks as the matrix's are");
  PetscCall(PetscObjectBaseTypeCompareAny(reinterpret_cast<PetscObject>(x), &is_dense, MATSEQDENSE, MATMPIDENSE, ""));
  if (is_dense == PETSC_FALSE && !failure_) PetscCall(copy_to_dense(std::exchange(x, y), y));
  PetscCall(MatGetSize(y, nullptr, &all_columns));
  PetscCall(MatDenseGetLDA(y, &out_stride));
  const auto columns = static_cast<Index>(all_columns);
  PetscCall(PetscLogEventBegin(PCPHIF_Apply, owner_, x, y, 0));
  PetscCall(MatDenseGetArray(y, &out));
  if (!failure_) {
    in = out;
    PetscCall(MatDenseGetLDA(x, &in_stride));
    if (x != y) PetscCall(MatDenseGetArrayRead(x, &in));
    PetscCallCXX(attempt([&] { action({in, rows, columns, in_stride}, {out, rows, columns, out_stride}); }));
    if (x != y) PetscCall(MatDenseRestoreArrayRead(x, &in));
  }
  for (Offset j = 0; j < columns && failure_; ++j) std::fill_n(out + j * out_stride, rows, HUGE_VAL);
  PetscCall(MatDenseRestoreArray(y, &out));
  PetscCall(PetscLogEventEnd(PCPHIF_Apply, owner_, x, y, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::polish(Vec b, Vec x) {
  if (!has_factor() || !solver_->needs_polish()) return PETSC_SUCCESS;
  const Side side = last_demand().side;
  const auto improve = [&](auto from, auto to) { solver_->polish(from, to, side); };
  return on_arrays(
      b, x, [&](auto in, auto out) { form_.map(solver_->comm(), in, out, side, Linearity::as_it_is, improve, true); });
}

PetscErrorCode Engine::apply_half(Vec x, Vec y, Direction direction) {
  const auto on_columns = [&](MatrixView<const double> in, MatrixView<double> out) {
    for (Index v = 0; v < in.cols; ++v)
      solver_->apply_half(direction, in.col_range(v, 1).data, out.col_range(v, 1).data);
  };

  PetscFunctionBegin;
  if (!failure_) {
    PetscCheck(form_.is_identity(), comm(), PETSC_ERR_SUP,
               "PHIF has no symmetric halves for a matrix with complex entries: use -ksp_pc_side left or right");
    PetscCheck(!solver_->factor().is_incomplete(), comm(), PETSC_ERR_ARG_WRONGSTATE,
               "The symmetric halves are not available during a solve that does not use them");
    PetscCheck(!solver_->factor().is_lu(), comm(), PETSC_ERR_SUP,
               "An LU factor has no symmetric halves: drop -pc_phif_factorization lu");
  }
  PetscCall(on_arrays(x, y, [&](auto in, auto out) {
    form_.map(solver_->comm(), in, out, Side::lower, Linearity::as_it_is, on_columns);
  }));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::warn_once(const std::string &topic, const std::string &text) {
  PetscObject silence = nullptr;  // the Python module raises exceptions instead

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery(owner_, "PHIFSilent", &silence));
  if (silence != nullptr || !warned_.insert(topic).second) PetscFunctionReturn(PETSC_SUCCESS);
  const std::string name = owner_->prefix != nullptr ? std::string(" (") + owner_->prefix + ")" : "";
  PetscCall(PetscFPrintf(comm(), PETSC_STDERR, "PHIF%s: %s\n", name.c_str(), text.c_str()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::announce_failure(bool raises) {
  const Failure &what = *failure();

  PetscFunctionBegin;
  const PetscErrorCode code = what.cause == Cause::out_of_memory ? PETSC_ERR_MEM
                              : what.cause == Cause::other       ? PETSC_ERR_FP
                              : what.cause == Cause::singular    ? PETSC_ERR_MAT_LU_ZRPVT
                                                                 : PETSC_ERR_MAT_CH_ZRPVT;
  PetscCheck(!raises, comm(), code, "PHIF: %s", what.what());
  PetscCall(warn_once("failure " + std::to_string(code),
                      (has_factor() ? "solve failed: " : "setup failed: ") + what.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

std::map<std::string, std::string> Engine::notes() const {
  std::map<std::string, std::string> notes;
  if (!has_factor()) return notes;
  const Asymmetry &worst = solver_->factor().form().asymmetry;
  if (!worst.is_round_off() && solver_->report().recipe.definite) {
    const auto row = static_cast<long long>(worst.row / form_.width());
    const auto column = static_cast<long long>(worst.column / form_.width());
    const char *kind = form_.width() > 1 ? "Hermitian" : "symmetric";
    notes["asymmetry"] =
        format("the matrix is not %s, so its %s part is factored; use GMRES, not CG. Worst pair: ", kind, kind) +
        (form_.is_identity()
             ? format("A(%lld, %lld) = %g, A(%lld, %lld) = %g", row, column, worst.value, column, row, worst.mirror)
             : format("A(%lld, %lld) and A(%lld, %lld)", row, column, column, row));
  }
  if (!clues_.has_null_space && solver_->is_singular()) {
    notes["null space"] =
        "the matrix is singular to working precision, so only consistent systems converge; "
        "attach its null space with MatSetNullSpace()";
  }
  return notes;
}

}  // namespace phif
