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

void describe_settings(const Solver &solver, Lines &lines) {
  const Report &report = solver.report();
  const Inverse &inverse = solver.inverse();
  const Settings &settings = inverse.settings();
  lines.emplace_back(solver.sides().are_two() ? "LU factor"
                     : solver.asymmetry() > 0 ? "Cholesky factor of the symmetric part"
                                              : "Cholesky factor");
  Options chosen = solver.options();
  chosen.tolerance = settings.tolerance;
  chosen.order = settings.order;
  chosen.precision = settings.precision;
  describe_options(chosen, lines);
  if (report.tightenings > 0) lines.push_back(format("the defaults were tightened %d time(s)", report.tightenings));
  if (report.ran_out_of_memory) lines.emplace_back("a tighter factor did not fit in memory");
  if (report.trial_iterations > 0)
    lines.push_back(format("the defaults passed their check in %d iterations", report.trial_iterations));
  lines.push_back(format("%s, leaves of about %d unknowns, %s kernels", inverse.plan().method,
                         inverse.plan().leaf_unknowns, inverse.sweeper().factor().kernels->name));
  if (inverse.moves_rows()) lines.emplace_back("the rows are moved to other ranks, since too many bordered another");
  lines.push_back(format("compresses %s of %d or more unknowns, from level %d",
                         settings.edges ? "faces and edges" : "faces", settings.min_face, settings.skip_levels));
}

void describe_form(const Solver &solver, Lines &lines) {
  const Form &form = solver.form();
  if (form.dirichlet_rows > 0)
    lines.push_back(format("%.0f Dirichlet rows are solved first", static_cast<double>(form.dirichlet_rows)));
  if (const double empty = solver.system().survey().empty_rows; empty > 0)
    lines.push_back(format("%.0f rows are empty", empty));
  if (form.negated) lines.emplace_back("rows with a negative diagonal are negated");
  if (form.rescaled) lines.emplace_back("a row scaling was found that makes the matrix more symmetric");
  if (solver.pins().total > 0) lines.push_back(format("a null space of dimension %d is pinned", solver.pins().total));
}

void describe_levels(const Solver &solver, Lines &lines) {
  lines.emplace_back("level     cells      active  eliminated   faces  mean size  after         bytes");
  auto active = static_cast<double>(solver.system().pattern().layout.total());
  double put_off = 0;
  int number = 0;
  for (const LevelStatistics &level : solver.inverse().findings().levels) {
    const double faces = std::max(level.faces, 1.0);
    lines.push_back(format("%5d %9.0f %11.0f %11.0f %7.0f %10.1f %6.1f %13.0f", number++, level.cells, active,
                           level.eliminated, level.faces, level.face_unknowns / faces, level.kept_unknowns / faces,
                           level.bytes));
    active -= level.eliminated + level.face_unknowns - level.kept_unknowns;
    put_off += level.put_off;
  }
  if (put_off > 0) lines.push_back(format("a pivot was put off to the next level %.0f times", put_off));
}

void describe_critical_path(const Solver &solver, Lines &lines) {
  const Findings &findings = solver.inverse().findings();
  const double ranks = solver.system().pattern().comm().size();
  if (solver.is_incomplete() || ranks == 1) return;
  lines.push_back(format("critical path: %.3g setup flops (mean per rank %.3g), %.0f factor bytes (mean %.0f)",
                         findings.critical_flops, findings.flops / ranks, findings.critical_bytes,
                         solver.report().factor_bytes.total / ranks));
}

void describe_costs(const Keeper &keeper, Lines &lines) {
  const Report &report = keeper.solver().report();
  lines.push_back(format("factor bytes: %.0f (per rank: least %.0f, most %.0f)", report.factor_bytes.total,
                         report.factor_bytes.least, report.factor_bytes.most));
  lines.push_back(format("peak working bytes per rank: least %.0f, most %.0f", keeper.peak_bytes().least,
                         keeper.peak_bytes().most));
  lines.push_back(format("per apply: %.0f messages, %.0f bytes (most from one rank: %.0f messages, %.0f bytes)",
                         report.messages.total, report.message_bytes.total, report.messages.most,
                         report.message_bytes.most));
}

void describe_history(const Engine &engine, Lines &lines) {
  const History history = engine.history();
  const std::optional<double> &tolerance = engine.options.refactor_tolerance;
  lines.push_back(format("factorizations: %.0f, reuses: %.0f (%s)", history.factorizations, history.reuses,
                         tolerance ? format("refactor tolerance %g", *tolerance).c_str() : "decided by cost"));
  if (history.incomplete > 0)
    lines.push_back(format("%.0f of the factorizations took the cheapest rung", history.incomplete));
  if (history.stale > 0)
    lines.push_back(format("%.0f of the reuses were for a matrix that had changed", history.stale));
}

Lines describe(const Engine &engine) {
  Lines lines;
  if (engine.has_factor()) {
    const Solver &solver = engine.keeper().solver();
    if (solver.is_incomplete()) {
      lines.push_back(format("incomplete factor, for a Gershgorin radius of %.3g", solver.system().survey().radius));
    } else {
      describe_settings(solver, lines);
    }
    describe_form(solver, lines);
    for (const auto &[topic, text] : engine.notes()) lines.push_back(text);
    if (!solver.is_incomplete()) describe_levels(solver, lines);
    describe_costs(engine.keeper(), lines);
    describe_critical_path(solver, lines);
  } else {
    describe_options(engine.options, lines);
    lines.push_back(engine.failure() == nullptr ? "not yet set up" : "setup failed: " + engine.failure()->message);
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
