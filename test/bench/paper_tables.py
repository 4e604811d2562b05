"""The sections of docs/paper.md that are tables."""
from __future__ import annotations

from collections.abc import Iterator

import published
from peers import is_available, peer_options
from report import Cell, grid_name, table
from runner import FACTOR, ITERATIONS, PEAK, SETUP, STEP, TOTAL, Figures, RunFailed, available_megabytes
from study import Study, papers_method


def run_sizes(study: Study, dim: int, label: str, options: str, notes: list[str]) -> Iterator[Figures]:
    """Runs the driver on the paper's grids, up to the first that fails or would not fit. A note then says which."""
    # Per unknown: the driver's matrix and vectors, and the growth of a factor from one grid to the next.
    driver_bytes, growth = (160, 1.1) if dim == 2 else (200, 1.5)
    solver_bytes = 0.0
    for n in published.SIZES[dim][:study.sizes]:
        needed, available = n**dim * (driver_bytes + growth * solver_bytes) / 2**20, available_megabytes()
        try:
            if needed > available:
                raise RunFailed(f"it needs about {needed / 1024:.0f} GiB, and {available / 1024:.0f} are free")
            figures = study.build.measure(f"{label} {grid_name(dim, n)}", f"phif-bench -dim {dim} -n {n} {options}")
        except RunFailed as failure:
            notes.append(f"Skipped from {grid_name(dim, n)} on: {label}; {failure}.")
            print(notes[-1], flush=True)
            return
        solver_bytes = figures.get(PEAK, 2 * figures[FACTOR]) * 2**20 / n**dim
        yield figures


def with_notes(markdown: str, notes: list[str]) -> str:
    return markdown + "\n" * bool(notes) + "".join(f"- {note}\n" for note in notes)


def problem_table(study: Study, problem: str, dim: int) -> str:
    loose, tight = published.DROP_TOLERANCES[dim]
    fill = 8 if dim == 2 else 3
    # The name of a row, our options and the paper's row.
    methods = [("`id`, ε = 1e-3", papers_method("1e-3"), "1e-3"),
               ("`id`, ε = 1e-6", papers_method("1e-6"), "1e-6"),
               ("PHIF defaults", "", None),
               ("icc(0)", "-pc_type icc", None),
               (f"icc({fill}); drop {loose}", f"-pc_type icc -pc_factor_levels {fill}", "loose"),
               (f"drop {tight}", None, "tight")]
    notes: list[str] = []
    common = f"-problem {problem} -steps 100 -time_limit {study.seconds}"
    runs = {name: list(run_sizes(study, dim, name, f"{common} {options}", notes))
            for name, options, _ in methods if options is not None}
    rows = []
    for size, n in enumerate(published.SIZES[dim][:study.sizes]):
        for name, _, key in methods:
            row: list[Cell] = [grid_name(dim, n), name]
            ours = runs[name][size] if size < len(runs.get(name, [])) else {}
            row += [ours.get(column) for column in (FACTOR, SETUP, STEP, ITERATIONS, "steps")]
            if key:
                gigabytes, *rest = published.TABLES[problem, dim][key][size]
                row += [f"*{value:,g}*" for value in (1000 * gigabytes, *rest)]
            rows.append(row)
    header = ["grid", "method", "MB", "setup (s)", "step (s)", "iterations", "steps",
              "*MB*", "*setup (s)*", "*step (s)*", "*iterations*"]
    return with_notes(table(header, rows, labels=2), notes)


def increment_table(study: Study) -> str:
    rows = []
    for dim, n in ((2, 511), (3, 63)) if study.full else ((2, 255), (3, 31)):
        for name, options in (("`id`, ε = 1e-3", papers_method("1e-3")), ("PHIF defaults", "")):
            for problem in ("heat", "logistic"):
                counts = [study.build.measure(f"{program} {problem} {grid_name(dim, n)} {name}",
                                              f"{program} -problem {problem} -dim {dim} -n {n} {options}")[ITERATIONS]
                          for program in ("phif-bench", "phif-parabolic")]
                rows.append([grid_name(dim, n), name, problem, *counts])
    return table(["grid", "method", "problem", "new state", "increment (TS)"], rows, labels=3)


def error_table(study: Study) -> str:
    methods = {"`id`": papers_method("1e-6"),
               "`orthogonal`, order 1": "-pc_phif_tol 1e-6 -pc_phif_order 1",
               "`orthogonal`, order 2": "-pc_phif_tol 1e-6 -pc_phif_order 2"}
    notes: list[str] = []
    rows: list[list[Cell]] = []
    for name, options in methods.items():
        runs = run_sizes(study, 2, name, f"-steps 1 -ksp_type preonly -also error {options}", notes)
        rows += [[name, grid_name(2, n), ours["error estimate"], ours["true residual"], ours[FACTOR]]
                 for ours, n in zip(runs, published.SIZES[2])]
    rows += [["*published*", grid_name(2, n), error] for n, error in published.ERROR.items()]
    return with_notes(table(["method", "grid", "‖I − A F⁻¹‖", "residual of `preonly`", "MB"], rows, labels=2), notes)


def plate_table(study: Study) -> str:
    peers = [name for name in ("boomeramg", "icc") if is_available(study.build, name)]
    rows: list[list[Cell]] = []
    for dim, n in ((2, 127), (2, 255), (3, 31), (3, 47)) if study.full else ((2, 127), (3, 31)):
        for name in ("phif", *peers):
            options = "" if name == "phif" else peer_options(name, n)
            try:
                figures = study.build.measure(f"{name} {grid_name(dim, n)}",
                                              f"phif-plate -dim {dim} -n {n} -steps 2 -ksp_max_it 100000 {options}")
                cells: list[Cell] = [figures.get(key) for key in (SETUP, STEP, ITERATIONS, PEAK, "largest error")]
            except RunFailed as failure:
                cells = [str(failure)]
            rows.append([grid_name(dim, n), name, *cells])
    return table(["grid", "solver", "setup (s)", "step (s)", "iterations", "peak MB", "largest error"], rows, labels=2)


def moving_table(study: Study) -> str:
    rows = []
    for dim, n in ((2, 511), (3, 63)) if study.full else ((2, 255), (3, 31)):
        for change, problem in (("warming", "-contrast 1"), ("warming and inclusion", "")):
            for tolerance in ("default", "0", "0.03", "0.1", "0.3"):
                option = "" if tolerance == "default" else f"-pc_phif_refactor_tol {tolerance}"
                figures = study.build.measure(f"{change} {grid_name(dim, n)} {tolerance}",
                                              f"phif-moving-inclusion -dim {dim} -n {n} -steps 20 {problem} {option}")
                rows.append([grid_name(dim, n), change, tolerance,
                             *(figures[column] for column in ("factorizations", ITERATIONS, SETUP, TOTAL))])
    header = ["grid", "coefficient", "δ", "factorizations", "iterations", "setups (s)", "total (s)"]
    return table(header, rows, labels=3)
