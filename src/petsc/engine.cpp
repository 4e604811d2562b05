#include "petsc/engine.hpp"

#include "petsc/entries.hpp"

namespace phif {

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
  PetscCallCXX(attempt([&] { solver_->set_up(input.get(), options); }));
  PetscCall(input.close());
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

PetscErrorCode Engine::check_empty_rows(Vec b) {
  const PetscScalar *values = nullptr;

  PetscFunctionBegin;
  if (!has_factor() || solver_->system().survey().empty_rows == 0 || accepts_any_rhs)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(b, &values));
  PetscCallCXX(failure_ = solver_->objection_to(values));
  PetscCall(VecRestoreArrayRead(b, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Engine::solve_arrays(MatrixView<const double> in, MatrixView<double> out, Side first) {
  if (solver_->solve(in, out, first)) return;
  has_fallen_short_ = true;
  if (!accepts_any_rhs) failure_ = inconsistency();
}

PetscErrorCode Engine::on_arrays(Vec x, Vec y, const Action &action) {
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;

  PetscFunctionBegin;
  if (!failure_) {
    const Index rows = solver_->system().pattern().rows();
    for (Vec vector : {x, y}) {
      PetscInt size = 0;
      PetscCall(VecGetLocalSize(vector, &size));
      PetscCheck(size == rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                 "The factor has %d local rows, but the vector has %" PetscInt_FMT, rows, size);
    }
    PetscCall(PetscLogEventBegin(PCPHIF_Apply, owner_, x, y, 0));
    PetscCall(VecGetArrayRead(x, &in));
    PetscCall(VecGetArrayWrite(y, &out));
    PetscCallCXX(attempt([&] { action({in, rows, 1, rows}, {out, rows, 1, rows}); }));
    PetscCall(VecRestoreArrayWrite(y, &out));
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
  if (!failure_)
    PetscCallCXX(differs = solver_->comm().any(rows != local_rows[0] || rows != solver_->system().pattern().rows()));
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

PetscErrorCode Engine::apply_half(Vec x, Vec y, Direction direction) {
  PetscFunctionBegin;
  if (!failure_) {
    PetscCheck(!solver_->factor().is_incomplete(), comm(), PETSC_ERR_ARG_WRONGSTATE,
               "The symmetric halves are not available during a solve that does not use them");
    PetscCheck(!solver_->factor().is_lu(), comm(), PETSC_ERR_SUP,
               "An LU factor has no symmetric halves: drop -pc_phif_factorization lu");
  }
  PetscCall(on_arrays(x, y, [&](auto in, auto out) { solver_->apply_half(direction, in.data, out.data); }));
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
    const auto row = static_cast<long long>(worst.row);
    const auto column = static_cast<long long>(worst.column);
    notes["asymmetry"] = format(
        "the matrix is not symmetric, so its symmetric part is factored; use GMRES, not CG. "
        "Worst pair: A(%lld, %lld) = %g, A(%lld, %lld) = %g",
        row, column, worst.value, column, row, worst.mirror);
  }
  if (!clues_.has_null_space && solver_->is_singular()) {
    notes["null space"] =
        "the matrix is singular to working precision, so only consistent systems converge; "
        "attach its null space with MatSetNullSpace()";
  }
  return notes;
}

}  // namespace phif
