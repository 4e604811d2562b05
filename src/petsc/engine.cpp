#include "petsc/engine.hpp"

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

PetscErrorCode Engine::set_up(const Sources &sources, std::optional<Demand> demand, const Forecast &forecast) {
  BorrowedInput input;
  Clues clues;

  PetscFunctionBegin;
  failure_.reset();
  refusal_.reset();
  if (!keeper_) {
    PetscMPIInt tag = 0;
    PetscCall(PetscObjectGetNewTag(owner_, &tag));
    PetscCallCXX(keeper_ = std::make_unique<Keeper>(Communicator(comm(), tag), trace_));
    PetscCall(PHIFCite());
  }
  const PetscErrorCode unreadable = input.open(sources, keeper_->comm());
  if (unreadable != PETSC_SUCCESS) keeper_->forget();
  PetscCall(unreadable);
  PetscCall(find_clues(sources, clues));
  if (std::exchange(clues_, clues) != clues) keeper_->forget();
  PetscCallCXX(attempt([&] { keeper_->set_up(input.get(), options, demand, forecast); }));
  PetscCall(input.close());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::prepare(const Sources &sources, const Demand &demand) {
  BorrowedInput input;
  Clues clues;

  PetscFunctionBegin;
  refusal_.reset();
  PetscCall(find_clues(sources, clues));
  const bool relents = std::exchange(demands_definite_, demand.definite) && !demand.definite;
  if (clues != clues_ || (failure_ ? relents : !has_factor())) PetscCall(set_up(sources, demand, {}));
  if (failure_) PetscFunctionReturn(PETSC_SUCCESS);
  bool is_ready = false;
  PetscCallCXX(is_ready = keeper_->can_serve(demand));
  const bool stays = sources.is_frozen && demand.use <= Use::unknown && !keeper_->solver().is_incomplete() &&
                     !(demand.definite && keeper_->solver().sides().are_two());
  if (!is_ready && !stays) {
    if (keeper_->is_stale()) PetscCall(input.open(sources, keeper_->comm()));
    PetscCallCXX(attempt([&] { keeper_->serve(input.get(), demand); }));
    PetscCall(input.close());
  }
  keeper_->begin_solve(demand);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Engine::reset() {
  earlier_ = history();
  keeper_.reset();
  failure_.reset();
  refusal_.reset();
}

History Engine::history() const {
  const History latest = keeper_ ? keeper_->history() : History();
  return {earlier_.factorizations + latest.factorizations, earlier_.incomplete + latest.incomplete,
          earlier_.reuses + latest.reuses, earlier_.stale + latest.stale};
}

PetscErrorCode Engine::check_empty_rows(Vec b) {
  const PetscScalar *values = nullptr;

  PetscFunctionBegin;
  if (!has_factor() || keeper_->solver().system().survey().empty_rows == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(b, &values));
  PetscCallCXX(refusal_ = keeper_->objection_to(values));
  PetscCall(VecRestoreArrayRead(b, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void Engine::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  attempt([&] {
    keeper_->solve(in, out, first);
    if (!keeper_->refine(in, out, first)) refusal_ = inconsistency();
  });
}

template <class Action>
PetscErrorCode Engine::on_arrays(Vec x, Vec y, Action action) {
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;

  PetscFunctionBegin;
  if (failure() == nullptr) {
    const Index rows = keeper_->solver().system().pattern().rows();
    for (Vec vector : {x, y}) {
      PetscInt size = 0;
      PetscCall(VecGetLocalSize(vector, &size));
      PetscCheck(size == rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                 "The factor has %d local rows, but the vector has %" PetscInt_FMT, rows, size);
    }
    PetscCall(PetscLogEventBegin(PCPHIF_Apply, owner_, x, y, 0));
    PetscCall(VecGetArrayRead(x, &in));
    PetscCall(VecGetArrayWrite(y, &out));
    PetscCallCXX(action(in, out, rows));
    PetscCall(VecRestoreArrayWrite(y, &out));
    PetscCall(VecRestoreArrayRead(x, &in));
    PetscCall(PetscLogEventEnd(PCPHIF_Apply, owner_, x, y, 0));
  }
  if (failure() != nullptr) PetscCall(fill_with_inf(y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::apply(Vec x, Vec y, Side first) {
  return on_arrays(x, y, [&](const double *in, double *out, Index rows) {
    solve({in, rows, 1, rows}, {out, rows, 1, rows}, first);
  });
}

PetscErrorCode Engine::apply_unrefined(Vec x, Vec y, Side first) {
  return on_arrays(x, y, [&](const double *in, double *out, Index rows) {
    keeper_->solve({in, rows, 1, rows}, {out, rows, 1, rows}, first);
  });
}

PetscErrorCode Engine::apply_half(Vec x, Vec y, Direction direction) {
  PetscFunctionBegin;
  PetscCheck(failure() != nullptr || !keeper_->solver().sides().are_two(), comm(), PETSC_ERR_SUP,
             "An LU factor has no symmetric halves: drop -pc_phif_factorization lu");
  PetscCall(
      on_arrays(x, y, [&](const double *in, double *out, Index /*rows*/) { keeper_->apply_half(direction, in, out); }));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::apply(Mat x, Mat y, Side first) {
  PetscInt local_rows = 0;
  PetscInt all_columns = 0;
  PetscInt in_stride = 0;
  PetscInt out_stride = 0;
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(x, &local_rows, nullptr));
  PetscCall(MatGetSize(x, nullptr, &all_columns));
  PetscCall(MatDenseGetLDA(x, &in_stride));
  PetscCall(MatDenseGetLDA(y, &out_stride));
  const auto rows = static_cast<Index>(local_rows);
  const auto columns = static_cast<Index>(all_columns);
  PetscCheck(failure() != nullptr || rows == keeper_->solver().system().pattern().rows(), PETSC_COMM_SELF,
             PETSC_ERR_ARG_SIZ, "The right-hand sides have %d local rows, which the factor has not", rows);
  PetscCall(PetscLogEventBegin(PCPHIF_Apply, owner_, x, y, 0));
  PetscCall(MatDenseGetArrayRead(x, &in));
  PetscCall(MatDenseGetArrayWrite(y, &out));
  if (failure() == nullptr)
    PetscCallCXX(solve({in, rows, columns, in_stride}, {out, rows, columns, out_stride}, first));
  for (Offset j = 0; j < columns && failure() != nullptr; ++j) std::fill_n(out + j * out_stride, rows, HUGE_VAL);
  PetscCall(MatDenseRestoreArrayWrite(y, &out));
  PetscCall(MatDenseRestoreArrayRead(x, &in));
  PetscCall(PetscLogEventEnd(PCPHIF_Apply, owner_, x, y, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Engine::warn_once(const std::string &topic, const std::string &text) {
  PetscFunctionBegin;
  if (!warned_.insert(topic).second) PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(
      warn_once("failure " + std::to_string(code), (failure_ ? "setup failed: " : "solve failed: ") + what.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

std::map<std::string, std::string> Engine::notes() const {
  std::map<std::string, std::string> notes;
  if (!has_factor()) return notes;
  const Solver &solver = keeper_->solver();
  if (const Asymmetry &worst = solver.form().asymmetry; !worst.is_round_off() && keeper_->is_forced_symmetric()) {
    const auto row = static_cast<long long>(worst.row);
    const auto column = static_cast<long long>(worst.column);
    notes["asymmetry"] = format(
        "the matrix is not symmetric, so its symmetric part is factored; use GMRES, not CG. "
        "Worst pair: A(%lld, %lld) = %g, A(%lld, %lld) = %g",
        row, column, worst.value, column, row, worst.mirror);
  }
  if (!clues_.has_null_space && solver.is_singular()) {
    notes["null space"] =
        "the matrix is singular to working precision, so only consistent systems converge; "
        "attach its null space with MatSetNullSpace()";
  }
  return notes;
}

PetscErrorCode Engine::announce_notes() {
  PetscFunctionBegin;
  for (const auto &[topic, text] : notes()) PetscCall(warn_once(topic, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace phif
