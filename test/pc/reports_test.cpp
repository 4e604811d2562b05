// What -ksp_view and -log_view say.
#include "pc/suite.hpp"

TEST(Reports, ViewShowsTheSettings) {
  const System system(diffusion({40, 40}));
  Solver solver(system, kSmallCells + " -pc_phif_tol 0.00125 -pc_phif_precision single");
  solver.factor();
  const std::string view = solver.view();
  for (const char *part : {"type: phif", "0.00125", "orthogonal", "single", "factorizations: 1, reuses: 0"})
    EXPECT_TRUE(contains(view, part));
}

TEST(Reports, ViewWorksBeforeSetUpAndOnOtherViewers) {
  Owned<PC, PCDestroy> pc;
  ok(PCCreate(PETSC_COMM_WORLD, pc.out()));
  ok(PCSetType(pc, PCPHIF));
  EXPECT_TRUE(contains(printed_on(stdout, [&] { ok(PCView(pc, PETSC_VIEWER_STDOUT_WORLD)); }), "type: phif"));

  char text[256] = "";
  Owned<PetscViewer, PetscViewerDestroy> viewer;
  ok(PetscViewerStringOpen(PETSC_COMM_WORLD, text, sizeof text, viewer.out()));
  ok(PCView(pc, viewer));
  EXPECT_TRUE(contains(text, "phif"));
}

TEST(Reports, EventsCountPlansFactorizationsAndApplications) {
  Problem problem = diffusion({40, 40});
  System system(problem);
  Solver solver(system, kExact);
  const Logged plan = logged("PCPHIFPlan"), factor = logged("PCPHIFFactor"), apply = logged("PCPHIFApply");
  solver.apply(problem.rhs);
  system.assemble(problem);
  solver.apply(problem.rhs);
  problem.shift(1);
  system.assemble(problem);
  solver.apply(problem.rhs);

  EXPECT_EQ((logged("PCPHIFPlan") - plan).count, 1);
  EXPECT_EQ((logged("PCPHIFFactor") - factor).count, 2);
  EXPECT_EQ((logged("PCPHIFApply") - apply).count, 3);

  // An application multiplies and adds with each stored number twice; some bytes are indices and padding.
  const double flops_per_apply = (logged("PCPHIFApply") - apply).flops / 3;
  const double stored_numbers = solver.get(PCPHIFGetFactorBytes) / sizeof(double);
  EXPECT_GT(flops_per_apply, stored_numbers);
  EXPECT_LT(flops_per_apply, 5 * stored_numbers);
  EXPECT_GT((logged("PCPHIFFactor") - factor).flops / 2, flops_per_apply);
}

TEST(Reports, InfoGivesEachDecision) {
  const AsLargeVolume volume;
  Problem problem = diffusion({10, 9, 11});
  System system(problem);
  Solver solver(system);
  ok(PetscInfoSetFile(nullptr, "w"));
  const auto said_after_shift = [&](double amount) {
    problem.shift(amount);
    system.assemble(problem);
    ok(PetscInfoAllow(PETSC_TRUE));
    const std::string printed = printed_on(stdout, [&] { solver.solve(problem.rhs); });
    ok(PetscInfoAllow(PETSC_FALSE));
    std::string said;
    for (const std::string &line : matches(printed, "^.*<pc[:>].*$"))
      if (!contains(line, "PCSetUp()")) said += line + "\n";
    return said;
  };
  const std::string first = said_after_shift(0), kept = said_after_shift(1e-6), jumped = said_after_shift(1e3);
  for (const std::string &said : {first, kept, jumped}) EXPECT_NE(said, "");
  EXPECT_NE(kept, jumped);
}
