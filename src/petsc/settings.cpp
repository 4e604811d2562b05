// The PC's setters and getters.
#include "petsc/options.hpp"
#include "petsc/state.hpp"

using phif::Options;

namespace {

constexpr const char *kStem = "-pc_phif_";

/// Other types ignore a setting, but still check it.
Options OptionsOf(PC pc) { return PHIFStateIfAny(pc) != nullptr ? PHIFState(pc).engine.options : Options(); }

void Adopt(PC pc, const Options &options) {
  if (PHIFStateIfAny(pc) == nullptr) return;
  const Options before = std::exchange(PHIFState(pc).engine.options, options);
  if (!(options == before) || options.refactor_tolerance != before.refactor_tolerance) phif::request_setup(pc);
}

template <class T, class Value>
PetscErrorCode SetNumber(PC pc, const PHIFNumber<T> &number, Value value) {
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveReal(pc, static_cast<PetscReal>(value), 2);
  Options options = OptionsOf(pc);
  PetscCall(PHIFSetNumber(PHIFComm(pc), kStem, number, static_cast<double>(value), options));
  Adopt(pc, options);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// `index` is one of `choices` values of the C type `name`.
template <class Field, class Value>
PetscErrorCode SetChoice(PC pc, const char *name, PetscInt index, std::size_t choices, Field Options::*field,
                         Value value) {
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveInt(pc, index, 2);
  PetscCheck(static_cast<std::size_t>(index) < choices, PHIFComm(pc), PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " is not a %s", index, name);
  Options options = OptionsOf(pc);
  options.*field = value;
  Adopt(pc, options);
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Field, class Value>
PetscErrorCode Get(PC pc, Field Options::*field, Value *value) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  *value = static_cast<Value>(state.engine.options.*field);
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class T, class Value>
PetscErrorCode Get(PC pc, std::optional<T> Options::*field, Value *value, Value unset = PETSC_DECIDE) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  const std::optional<T> &set = state.engine.options.*field;
  *value = set ? static_cast<Value>(*set) : unset;
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode PCPHIFSetTolerance(PC pc, PetscReal tolerance) { return SetNumber(pc, kTolerance, tolerance); }
PetscErrorCode PCPHIFGetTolerance(PC pc, PetscReal *tolerance) { return Get(pc, &Options::tolerance, tolerance); }

PetscErrorCode PCPHIFSetOrder(PC pc, PetscInt order) { return SetNumber(pc, kOrder, order); }
PetscErrorCode PCPHIFGetOrder(PC pc, PetscInt *order) { return Get(pc, &Options::order, order); }

PetscErrorCode PCPHIFSetLeafSize(PC pc, PetscInt width) { return SetNumber(pc, kLeafSize, width); }
PetscErrorCode PCPHIFGetLeafSize(PC pc, PetscInt *width) { return Get(pc, &Options::leaf_size, width); }

PetscErrorCode PCPHIFSetSkipLevels(PC pc, PetscInt levels) { return SetNumber(pc, kSkipLevels, levels); }
PetscErrorCode PCPHIFGetSkipLevels(PC pc, PetscInt *levels) { return Get(pc, &Options::skip_levels, levels); }

PetscErrorCode PCPHIFSetMaxMemory(PC pc, PetscReal megabytes) { return SetNumber(pc, kMaxMemory, megabytes); }
PetscErrorCode PCPHIFGetMaxMemory(PC pc, PetscReal *megabytes) { return Get(pc, &Options::max_megabytes, megabytes); }

PetscErrorCode PCPHIFSetThreads(PC pc, PetscInt threads) { return SetNumber(pc, kThreads, threads); }
PetscErrorCode PCPHIFGetThreads(PC pc, PetscInt *threads) { return Get(pc, &Options::threads, threads); }

PetscErrorCode PCPHIFSetRefactorTolerance(PC pc, PetscReal tolerance) {
  return SetNumber(pc, kRefactorTolerance, tolerance);
}
PetscErrorCode PCPHIFGetRefactorTolerance(PC pc, PetscReal *tolerance) {
  return Get(pc, &Options::refactor_tolerance, tolerance, phif::kRoundOffChange);
}

PetscErrorCode PCPHIFSetFactorization(PC pc, PCPHIFFactorization factorization) {
  return SetChoice(pc, "PCPHIFFactorization", factorization, kFactorizationNames.size(), &Options::factorization,
                   static_cast<phif::Factoring>(factorization));
}
PetscErrorCode PCPHIFGetFactorization(PC pc, PCPHIFFactorization *factorization) {
  return Get(pc, &Options::factorization, factorization);
}

PetscErrorCode PCPHIFSetCompression(PC pc, PCPHIFCompression compression) {
  return SetChoice(pc, "PCPHIFCompression", compression, kCompressionNames.size(), &Options::compression,
                   static_cast<phif::Compression>(compression));
}
PetscErrorCode PCPHIFGetCompression(PC pc, PCPHIFCompression *compression) {
  return Get(pc, &Options::compression, compression);
}

PetscErrorCode PCPHIFSetPrecision(PC pc, PCPHIFPrecision precision) {
  return SetChoice(
      pc, "PCPHIFPrecision", precision, kPrecisionNames.size(), &Options::precision,
      precision == PC_PHIF_PRECISION_AUTO ? std::nullopt : std::optional(static_cast<phif::Precision>(precision)));
}
PetscErrorCode PCPHIFGetPrecision(PC pc, PCPHIFPrecision *precision) {
  return Get(pc, &Options::precision, precision, PC_PHIF_PRECISION_AUTO);
}

PetscErrorCode PCPHIFSetEdges(PC pc, int compress) {
  return SetChoice(pc, "truth value", compress != 0 ? 1 : 0, 2, &Options::edges, compress != 0);
}
PetscErrorCode PCPHIFGetEdges(PC pc, int *compress) { return Get(pc, &Options::edges, compress); }

PetscErrorCode PCSetFromOptions_PHIF(PC pc, phif::OptionItems PetscOptionsObject) {
  PC_PHIF &state = PHIFState(pc);
  Options options = state.engine.options;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "PHIF options");
  PetscCall(PHIFReadSharedOptions(reinterpret_cast<PetscObject>(pc), PetscOptionsObject, kStem, options));
  PetscCall(PHIFReadOtherOptions(reinterpret_cast<PetscObject>(pc), PetscOptionsObject, kStem, options));
  Adopt(pc, options);
  PetscCall(PetscOptionsBool("-pc_phif_view_error", "Print the norm of I - A inv(F) after each factorization",
                             "PCPHIFEstimateError", state.view_error, &state.view_error, nullptr));
  PetscOptionsHeadEnd();
  PetscCall(PHIFCheckOptions(PHIFComm(pc), options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
