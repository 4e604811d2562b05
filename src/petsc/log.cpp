#include "petsc/log.hpp"

#include <array>

PetscLogEvent PCPHIF_Apply;

namespace {

/// In the order of Phase.
constexpr std::array<const char *, 10> kPhaseNames{"PCPHIFCompare",  "PCPHIFImport", "PCPHIFPlan",  "PCPHIFIncomplete",
                                                   "PCPHIFFactor",   "PCPHIFLeaves", "PCPHIFMerge", "PCPHIFEliminate",
                                                   "PCPHIFCompress", "PCPHIFTrial"};
std::array<PetscLogEvent, kPhaseNames.size()> phase_events;

constexpr const char *kCitation =
    "@article{feliufaba2020parabolic,\n"
    "  title  = {Hierarchical Interpolative Factorization Preconditioner for Parabolic Equations},\n"
    "  author = {Feliu-Fab\\`a, Jordi and Ying, Lexing},\n"
    "  journal = {Journal of Scientific Computing},\n"
    "  year   = {2020}\n"
    "}\n";
PetscBool is_cited;

PetscErrorCode BeginPhase(phif::Phase phase, PetscObject owner) {
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(phase_events[static_cast<int>(phase)], owner, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EndPhase(phif::Phase phase, PetscObject owner) {
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(phase_events[static_cast<int>(phase)], owner, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFDecision(PetscObject owner, const char *text) {
  PetscFunctionBegin;
  PetscCall(PetscInfo(owner, "PHIF %s\n", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode PHIFRegisterLog() {
  PetscFunctionBegin;
  is_cited = PETSC_FALSE;
  for (std::size_t k = 0; k < kPhaseNames.size(); ++k) {
    PetscCall(PetscLogEventRegister(kPhaseNames[k], PC_CLASSID, &phase_events[k]));
    // A rank that has failed skips phases, so -log_sync must not wait for it there.
    PetscCall(PetscLogEventSetCollective(phase_events[k], PETSC_FALSE));
  }
  PetscCall(PetscLogEventRegister("PCPHIFApply", PC_CLASSID, &PCPHIF_Apply));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFCite() { return PetscCitationsRegister(kCitation, &is_cited); }

namespace phif {

void PetscTrace::begin(Phase phase) noexcept { static_cast<void>(BeginPhase(phase, owner_)); }
void PetscTrace::end(Phase phase) noexcept { static_cast<void>(EndPhase(phase, owner_)); }
void PetscTrace::count_flops(double flops) noexcept { static_cast<void>(PetscLogFlops(flops)); }
void PetscTrace::note(const std::string &text) noexcept { static_cast<void>(PCPHIFDecision(owner_, text.c_str())); }

}  // namespace phif
