// What -ksp_view shows.
#include "petsc/engine.hpp"
#include "petsc/options.hpp"

namespace phif {
namespace {

using Lines = std::vector<std::string>;

/// Before there is a factor, only what the user set is known.
void describe_options(const Options &options, Lines &lines) {
  const auto show = [](auto value) { return value ? format("%g", static_cast<double>(*value)) : "auto"; };
  lines.push_back(format("tolerance %s, %s compression, order %s, %s precision", show(options.tolerance).c_str(),
                         kCompressionNames[static_cast<int>(options.compression)], show(options.order).c_str(),
                         options.precision ? kPrecisionNames[static_cast<int>(*options.precision)] : "auto"));
}

void describe_settings(const Engine &engine, Lines &lines) {
  const Approximation &factor = engine.solver().factor();
  const Report &report = engine.solver().report();
  const Inverse &inverse = factor.inverse();
  const Settings &settings = inverse.settings();
  lines.emplace_back(factor.is_lu()           ? "LU factor"
                     : factor.asymmetry() > 0 ? "Cholesky factor of the symmetric part"
                                              : "Cholesky factor");
  Options chosen = engine.options;
  chosen.tolerance = settings.tolerance;
  chosen.order = settings.order;
  chosen.precision = settings.precision;
  describe_options(chosen, lines);
  if (report.tightenings > 0)
    lines.push_back(format("%d cheaper factor(s) failed the trial before this one", report.tightenings));
  if (report.recipe.highest < Preset::exact) lines.emplace_back("a more accurate factor did not fit in memory");
  lines.push_back(format("%s, leaves of about %d unknowns, %s kernels", inverse.plan().method,
                         inverse.plan().leaf_unknowns, inverse.sweeper().factor().kernels->name));
  if (inverse.moves_rows()) lines.emplace_back("the rows are moved to other ranks, since too many bordered another");
  lines.push_back(format("compresses %s of %d or more unknowns, from level %d",
                         settings.edges ? "faces and edges" : "faces", settings.min_face, settings.skip_levels));
}

void describe_form(const Engine &engine, Lines &lines) {
  const Solver &solver = engine.solver();
  const Form &form = solver.factor().form();
  const double width = engine.form().width();
  if (width > 1) lines.emplace_back("each complex entry is a real 2 x 2 block, so each row counts as two unknowns");
  if (form.dirichlet_rows > 0)
    lines.push_back(format("%.0f Dirichlet rows are solved first", static_cast<double>(form.dirichlet_rows) / width));
  if (const double empty = solver.system().survey().empty_rows; empty > 0)
    lines.push_back(format("%.0f rows are empty", empty / width));
  if (form.negated) lines.emplace_back("rows with a negative diagonal are negated");
  if (form.rescaled) lines.emplace_back("a row scaling was found that makes the matrix more symmetric");
  if (solver.pins().total > 0)
    lines.push_back(format("a null space of dimension %.0f is pinned", std::ceil(solver.pins().total / width)));
}

void describe_levels(const Solver &solver, Lines &lines) {
  lines.emplace_back("level     cells      active  eliminated   faces  mean size  after         bytes");
  auto active = static_cast<double>(solver.system().pattern().layout.total());
  double put_off = 0;
  int number = 0;
  for (const LevelStatistics &level : solver.factor().inverse().findings().levels) {
    const double faces = std::max(level.faces, 1.0);
    lines.push_back(format("%5d %9.0f %11.0f %11.0f %7.0f %10.1f %6.1f %13.0f", number++, level.cells, active,
                           level.eliminated, level.faces, level.face_unknowns / faces, level.kept_unknowns / faces,
                           level.bytes));
    active -= level.eliminated + level.face_unknowns - level.kept_unknowns;
    put_off += level.put_off;
  }
  if (put_off > 0) lines.push_back(format("%.0f pivots were delayed to the next level", put_off));
}

void describe_critical_path(const Solver &solver, Lines &lines) {
  const Findings &findings = solver.factor().inverse().findings();
  const double ranks = solver.system().pattern().comm().size();
  if (solver.factor().is_incomplete() || findings.threads == 1) return;
  lines.push_back(
      format("critical path: %.3g setup flops (mean per thread %.3g), %.0f factor bytes (mean per rank %.0f)",
             findings.critical_flops, findings.flops / findings.threads, findings.critical_bytes,
             solver.report().bytes.total / ranks));
}

void describe_costs(const Report &report, Lines &lines) {
  if (report.trial) {
    lines.push_back(format("in its trial, an iteration left %.2g of the error, and the condition estimate was %.3g",
                           report.trial->rate, report.trial->condition));
  }
  lines.push_back(format("factor bytes: %.0f (per rank: least %.0f, most %.0f)", report.bytes.total, report.bytes.least,
                         report.bytes.most));
  lines.push_back(
      format("peak working bytes per rank: least %.0f, most %.0f", report.peak_bytes.least, report.peak_bytes.most));
  lines.push_back(format("per apply: %.0f messages, %.0f bytes (most from one rank: %.0f messages, %.0f bytes)",
                         report.messages.total, report.message_bytes.total, report.messages.most,
                         report.message_bytes.most));
}

void describe_history(const Engine &engine, Lines &lines) {
  const Counts &counts = engine.counts();
  const std::optional<double> &tolerance = engine.options.refactor_tolerance;
  lines.push_back(format("factorizations: %.0f, reuses: %.0f (%s)", counts.factorizations, counts.reuses,
                         tolerance ? format("refactor tolerance %g", *tolerance).c_str() : "decided by cost"));
  if (counts.incomplete > 0) lines.push_back(format("%.0f of the factorizations were incomplete", counts.incomplete));
  if (counts.stale > 0) lines.push_back(format("%.0f of the reuses were for a matrix that had changed", counts.stale));
}

Lines describe(const Engine &engine) {
  Lines lines;
  if (engine.has_factor()) {
    const Solver &solver = engine.solver();
    if (solver.factor().is_incomplete()) {
      lines.emplace_back("incomplete factor");
    } else {
      describe_settings(engine, lines);
    }
    describe_form(engine, lines);
    for (const auto &[topic, text] : engine.notes()) lines.push_back(text);
    if (!solver.factor().is_incomplete()) describe_levels(solver, lines);
    describe_costs(solver.report(), lines);
    describe_critical_path(solver, lines);
    lines.push_back(format("threads per rank: %d", solver.threads()));
  } else {
    describe_options(engine.options, lines);
    lines.push_back(engine.failure() == nullptr ? "not yet factored: the first solve does that"
                                                : "setup failed: " + engine.failure()->message);
  }
  if (engine.options.max_megabytes)
    lines.push_back(format("memory limit: %g MB per rank", *engine.options.max_megabytes));
  describe_history(engine, lines);
  return lines;
}

}  // namespace

PetscErrorCode view(const Engine &engine, PetscViewer viewer) {
  PetscBool is_ascii = PETSC_FALSE;
  Lines lines;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &is_ascii));
  if (is_ascii == PETSC_TRUE) PetscCallCXX(lines = describe(engine));
  for (const std::string &line : lines) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace phif
