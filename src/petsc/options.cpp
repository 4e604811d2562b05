#include "petsc/options.hpp"

#include "base/failure.hpp"
#include "base/team.hpp"

using phif::Options;

namespace {

constexpr double kHuge = std::numeric_limits<double>::max();
constexpr double kTiny = std::numeric_limits<double>::min();
constexpr double kBelowOne = 1 - std::numeric_limits<double>::epsilon();

template <class T>
PetscErrorCode CheckRange(MPI_Comm comm, const char *stem, const PHIFNumber<T> &number, double value) {
  PetscFunctionBegin;
  PetscCheck(value >= number.least && value <= number.most, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%s%s is %s, but must be %s", stem, number.name, phif::format("%.15g", value).c_str(), number.range);
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class T>
PetscErrorCode ReadNumber(PetscObject owner, phif::OptionItems PetscOptionsObject, const char *stem,
                          const PHIFNumber<T> &number, Options &options) {
  const std::string option = std::string(stem) + number.name;
  const std::string help = std::string(number.help) + (options.*number.field ? "" : " (unset: PHIF decides)");
  std::conditional_t<std::is_integral_v<T>, PetscInt, PetscReal> value = (options.*number.field).value_or(PETSC_DECIDE);
  PetscBool given = PETSC_FALSE;

  PetscFunctionBegin;
  if constexpr (std::is_integral_v<T>) {
    PetscCall(PetscOptionsInt(option.c_str(), help.c_str(), number.function, value, &value, &given));
  } else {
    PetscCall(PetscOptionsReal(option.c_str(), help.c_str(), number.function, value, &value, &given));
  }
  if (given == PETSC_FALSE) PetscFunctionReturn(PETSC_SUCCESS);
  // PETSC_DECIDE is -1. Spelled as a word it is meant; spelled as a number it is a mistake.
  std::array<char, 32> text{};
  PetscCall(PetscOptionsGetString(owner->options, owner->prefix, option.c_str(), text.data(), text.size(), nullptr));
  if (text[0] == '-') PetscCall(CheckRange(PetscObjectComm(owner), stem, number, static_cast<double>(value)));
  PetscCall(PHIFSetNumber(PetscObjectComm(owner), stem, number, static_cast<double>(value), options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

template <class Enum, std::size_t N>
PetscErrorCode ReadChoice(phif::OptionItems PetscOptionsObject, const std::string &option, const char *help,
                          const char *function, const std::array<const char *, N> &names, Enum &value) {
  auto index = static_cast<PetscInt>(value);

  PetscFunctionBegin;
  PetscCall(PetscOptionsEList(option.c_str(), help, function, names.data(), N, names[index], &index, nullptr));
  value = static_cast<Enum>(index);
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

const PHIFNumber<double> kTolerance{&Options::tolerance,  "tol", "Compression tolerance; 0 is an exact factor",
                                    "PCPHIFSetTolerance", 0,     kBelowOne,
                                    "in [0, 1)"};
const PHIFNumber<int> kOrder{&Options::order, "order", "Power of the tolerance in the error", "PCPHIFSetOrder", 1, 2,
                             "1 or 2"};
const PHIFNumber<int> kLeafSize{&Options::leaf_size, "leaf_size", "Width of the smallest cells, in grid points",
                                "PCPHIFSetLeafSize", 2,           64,
                                "in [2, 64]"};
const PHIFNumber<int> kSkipLevels{
    &Options::skip_levels, "skip_levels", "Lowest levels that are left uncompressed", "PCPHIFSetSkipLevels", 0, 64,
    "in [0, 64]"};
const PHIFNumber<int> kThreads{&Options::threads,  "threads",     "Threads on each rank", "PCPHIFSetThreads", 1,
                               phif::kMostThreads, "in [1, 1024]"};
const PHIFNumber<double> kRefactorTolerance{
    &Options::refactor_tolerance,
    "refactor_tol",
    "Keep the factor while entries and row sums move by less than this, relatively",
    "PCPHIFSetRefactorTolerance",
    0,
    kHuge,
    "in [0, infinity)"};
const PHIFNumber<double> kMaxMemory{
    &Options::max_megabytes, "max_memory", "Megabytes per rank, past which the factorization fails",
    "PCPHIFSetMaxMemory",    kTiny,        kHuge,
    "in (0, infinity)"};

template <class T>
PetscErrorCode PHIFSetNumber(MPI_Comm comm, const char *stem, const PHIFNumber<T> &number, double value,
                             Options &options) {
  PetscFunctionBegin;
  if (value != PETSC_DECIDE) PetscCall(CheckRange(comm, stem, number, value));
  options.*number.field = value == PETSC_DECIDE ? std::nullopt : std::optional(static_cast<T>(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

template PetscErrorCode PHIFSetNumber(MPI_Comm, const char *, const PHIFNumber<double> &, double, Options &);
template PetscErrorCode PHIFSetNumber(MPI_Comm, const char *, const PHIFNumber<int> &, double, Options &);

PetscErrorCode PHIFReadSharedOptions(PetscObject owner, phif::OptionItems PetscOptionsObject, const char *stem,
                                     Options &options) {
  constexpr int kAutomatic = kPrecisionNames.size() - 1;
  int precision = options.precision ? static_cast<int>(*options.precision) : kAutomatic;

  PetscFunctionBegin;
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kTolerance, options));
  PetscCall(ReadChoice(PetscOptionsObject, std::string(stem) + "precision", "Storage of the factor",
                       "PCPHIFSetPrecision", kPrecisionNames, precision));
  options.precision = precision == kAutomatic ? std::nullopt : std::optional(static_cast<phif::Precision>(precision));
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kLeafSize, options));
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kMaxMemory, options));
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kThreads, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFReadOtherOptions(PetscObject owner, phif::OptionItems PetscOptionsObject, const char *stem,
                                    Options &options) {
  const std::string start = stem;
  PetscBool edges = options.edges ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(ReadChoice(PetscOptionsObject, start + "factorization", "Cholesky of the symmetric part, or LU",
                       "PCPHIFSetFactorization", kFactorizationNames, options.factorization));
  PetscCall(ReadChoice(PetscOptionsObject, start + "compression", "How faces are compressed", "PCPHIFSetCompression",
                       kCompressionNames, options.compression));
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kOrder, options));
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kSkipLevels, options));
  PetscCall(PetscOptionsBool((start + "edges").c_str(), "Compress edges as well as faces", "PCPHIFSetEdges", edges,
                             &edges, nullptr));
  options.edges = edges == PETSC_TRUE;
  PetscCall(ReadNumber(owner, PetscOptionsObject, stem, kRefactorTolerance, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFCheckOptions(MPI_Comm comm, const Options &options) {
  PetscFunctionBegin;
  PetscCheck(options.compression != phif::Compression::id || options.order != 2, comm, PETSC_ERR_ARG_INCOMP,
             "-pc_phif_compression id is first order, so -pc_phif_order must be 1, not 2");
  PetscFunctionReturn(PETSC_SUCCESS);
}
