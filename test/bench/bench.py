#!/usr/bin/env python3
"""Times PHIF beside the other solvers of this PETSc, and writes bench.md and bench.png.

Every solver takes the same Crank-Nicolson steps, by CG, or GMRES where there is advection, to the same unpreconditioned
relative residual. The score is the setup plus 100 steps. PHIF takes them all. A peer stops after some seconds if the
matrix is fixed, and its mean step stands for the rest. A run counts only if its true residual is small and its solution
agrees with the others.
"""
from __future__ import annotations

import argparse
import math
import shlex
import statistics
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import mesh
from peers import PEERS, is_available, peer_options
from report import Cell, grid_name, new_figure, save_figure, table
from runner import FACTOR, ITERATIONS, PEAK, SETUP, STEP, Build, Figures, RunFailed

PHIF_SECONDS, PEER_SECONDS = 200, 4  # of solving, after which the mean step stands for the rest


@dataclass(frozen=True)
class Case:
    dim: int
    quick: int | None  # points a side in the quick mode; None if the case is for --full alone
    full: int
    peers: str
    options: str = ""
    ranks: int = 1
    threads: int = 1
    steps: int = 100
    rtol: float = 1e-12
    growth: float = 1  # of the time step, at every step
    through_ts: bool = False
    on_mesh: Callable[[int], mesh.Problem] | None = None  # with as many points as the grid would have
    streams: bool = False  # whether to time PHIF's apply against the memory's bandwidth


PLANE, SPACE = "cholmod cholesky boomeramg-hmis mg", "cholmod boomeramg-hmis mg pfmg"
MULTIGRID = "boomeramg-hmis mg"
GMRES = "-ksp_type gmres -ksp_pc_side right"

CASES = {
    "2d": Case(2, 513, 1025, f"{PLANE} gamg icc", streams=True),
    "2d-blobs": Case(2, 513, 1025, PLANE, "-field blobs"),
    "2d-inclusions": Case(2, 257, 1025, PLANE, "-field inclusions"),
    "2d-anisotropic": Case(2, 257, 1025, PLANE, "-anisotropy 1e-3"),
    "2d-small-step": Case(2, 513, 1025, f"{PLANE} icc", "-dt_over_h 0.01"),
    "2d-large-step": Case(2, 513, 1025, PLANE, "-dt_over_h 100"),
    "2d-changing": Case(2, 257, 513, "cholmod mg", growth=1.03),
    "2d-advection": Case(2, 257, 1025, "umfpack mumps-lu boomeramg-hmis mg-ilu", f"-peclet 1 {GMRES}"),
    "2d-mesh": Case(2, 257, 707, "cholmod cholesky boomeramg-hmis", on_mesh=mesh.heat_in_disc),
    "2d-default-rtol": Case(2, 513, 1025, PLANE, rtol=1e-5),
    "2d-one-solve": Case(2, 513, 1025, PLANE, rtol=1e-5, steps=1),
    "2d-ts": Case(2, 513, 1025, PLANE, through_ts=True),
    "2d-two-ranks": Case(2, 513, 1025, f"mumps {MULTIGRID}", ranks=2),
    "2d-two-threads": Case(2, 513, 1025, "cholmod mg", threads=2),
    "2d-513": Case(2, None, 513, "cholmod mg"),
    "2d-2049": Case(2, None, 2049, "cholmod mg"),
    "2d-4095": Case(2, None, 4095, "", streams=True),
    "3d": Case(3, 49, 65, f"{SPACE} mg-ilu gamg icc", streams=True),
    "3d-blobs": Case(3, 49, 65, SPACE, "-field blobs"),
    "3d-inclusions": Case(3, 49, 65, MULTIGRID, "-field inclusions"),
    "3d-small-step": Case(3, 49, 65, f"{MULTIGRID} pfmg icc", "-dt_over_h 0.01"),
    "3d-large-step": Case(3, 49, 65, f"{MULTIGRID} pfmg", "-dt_over_h 100"),
    "3d-changing": Case(3, 33, 49, "mg", growth=1.03),
    "3d-advection": Case(3, 33, 65, "boomeramg-hmis mg-ilu ilu", f"-peclet 30 {GMRES}"),
    "3d-default-rtol": Case(3, 49, 65, f"{MULTIGRID} pfmg icc", rtol=1e-5),
    "3d-one-solve": Case(3, 49, 65, f"{MULTIGRID} pfmg icc", rtol=1e-5, steps=1),
    "3d-two-ranks": Case(3, None, 65, f"{MULTIGRID} pfmg", ranks=2),
    "3d-two-threads": Case(3, 49, 65, "cholmod mg-ilu", threads=2),
    "3d-solid": Case(3, 21, 33, "cholmod mumps icc", "-matload_block_size 3", rtol=1e-8, on_mesh=mesh.solid),
    "3d-short-step": Case(3, 33, 53, "icc boomeramg-hmis", rtol=1e-8, on_mesh=mesh.short_step),
    "3d-129": Case(3, None, 129, f"{MULTIGRID} pfmg"),
    "3d-129-blobs": Case(3, None, 129, MULTIGRID, "-field blobs"),
    "3d-255": Case(3, None, 255, "", streams=True),
}

# The cases of docs/performance.md, each with the peers that come near the fastest there.
README = {
    "2d": "cholmod cholesky mg",
    "3d": "mg mg-ilu pfmg",
    "3d-blobs": "mg mg-ilu pfmg",
    "2d-advection": "umfpack mg-ilu",
    "3d-advection": "boomeramg-hmis mg-ilu",
    "2d-mesh": "cholmod boomeramg-hmis",
    "3d-solid": "cholmod mumps icc",
    "3d-short-step": "icc",
    "2d-two-threads": "cholmod mg",
    "3d-two-threads": "cholmod mg-ilu",
    "2d-changing": "cholmod mg",
    "3d-changing": "mg",
    "3d-default-rtol": "mg pfmg icc",
    "3d-one-solve": "mg pfmg icc",
}


@dataclass
class Race:
    name: str
    case: Case
    n: int
    matrix: Path  # where a mesh's problem is kept
    results: dict[str, Figures] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def command(self) -> str:
        case = self.case
        return " ".join(filter(None, [
            "phif-parabolic -steps 10" if case.through_ts else f"phif-bench -steps {case.steps}",
            f"-matrix {shlex.quote(str(self.matrix))}" if case.on_mesh else f"-dim {case.dim} -n {self.n}",
            f"-ksp_rtol {case.rtol:g}", f"-dt_growth {case.growth:g}" if case.growth != 1 else "", case.options]))

    def grid(self) -> str:
        return f"{self.n ** self.case.dim:,} points" if self.case.on_mesh else grid_name(self.case.dim, self.n)

    def rivals(self) -> dict[str, Figures]:
        return {name: figures for name, figures in self.results.items() if name != "phif"}

    def score(self, solver: str) -> float:
        return score(self.case, self.results[solver])

    def break_even(self, peer: str) -> str | None:
        """The numbers of steps for which PHIF has the smaller total, if there is one setup and many steps."""
        if "phif" not in self.results or peer == "phif" or self.case.growth != 1 or self.case.steps == 1:
            return None
        return break_even(self.results["phif"], self.results[peer])


def score(case: Case, figures: Figures) -> float:
    return figures[SETUP] + case.steps * figures[STEP]


def entrants(race: Race, phif_options: str, peers: list[str]) -> dict[str, str]:
    """Each solver's options."""
    def limit(seconds: int) -> str:
        return "" if race.case.through_ts or race.case.growth != 1 else f" -time_limit {seconds}"

    # Inside TS, PHIF factors during its first solve, so a few of its steps cannot stand for the rest.
    extra = f" -steps {race.case.steps}" if race.case.through_ts else " -also streaming" if race.case.streams else ""
    return {"phif": phif_options + limit(PHIF_SECONDS) + extra,
            **{peer: peer_options(peer, race.n) + limit(PEER_SECONDS) for peer in peers}}


def drop_outliers(race: Race) -> None:
    """Compares the solutions after the first step, and after the last among the solvers that got there."""
    last_step = max((figures["steps"] for figures in race.results.values()), default=0)
    for label, steps in ("norm after one step", 1), ("solution norm", last_step):
        norms = {name: f[label] for name, f in race.results.items() if label in f and f["steps"] >= steps}
        for name, norm in norms.items():
            if abs(norm / statistics.median(norms.values()) - 1) > max(1e-7, 100 * race.case.rtol):
                race.failures[name] = "its solution differs from the others"
                del race.results[name]


def run_race(build: Build, race: Race, solvers: dict[str, str], repeat: int) -> None:
    """Keeps each solver's best run. The runs are interleaved, so that a busy moment does not fall on one solver."""
    for _ in range(repeat):
        for name, options in solvers.items():
            if name in race.failures:
                continue
            try:
                figures = build.measure(f"{race.name} {race.grid()} {name}", f"{race.command()} {options}",
                                        race.case.ranks, race.case.threads)
                if not race.case.through_ts and figures["true residual"] > max(1e-10, 2 * race.case.rtol):
                    raise RunFailed(f"true residual {figures['true residual']:.1e}")
                if name not in race.results or score(race.case, figures) < race.score(name):
                    race.results[name] = figures
            except RunFailed as failure:
                race.failures[name] = str(failure)
                race.results.pop(name, None)
    drop_outliers(race)


def break_even(ours: Figures, theirs: Figures) -> str:
    """The numbers of steps for which PHIF has the smaller total."""
    extra_setup, saving = ours[SETUP] - theirs[SETUP], theirs[STEP] - ours[STEP]
    if saving > 0:
        return f"from {max(1, math.ceil(extra_setup / saving))}"
    if extra_setup >= saving:
        return "never"
    return f"up to {math.floor(extra_setup / saving)}" if saving else "from 1"


def summary_row(race: Race) -> list[Cell]:
    row: list[Cell] = [race.name, race.grid()]
    if "phif" not in race.results:
        return [*row, "PHIF failed"]
    if not race.rivals():
        return [*row, None, race.score("phif")]
    best = min(race.rivals(), key=race.score)
    ahead = race.score(best) / race.score("phif")
    return [*row, best, race.score("phif"), race.score(best), f"{ahead:.2f}", race.break_even(best)]


def streaming_row(race: Race) -> list[Cell]:
    ours = race.results["phif"]
    rate, bandwidth = ours["apply rate (GB/s)"], ours["read bandwidth (GB/s)"]
    return [race.name, race.grid(), ours[FACTOR], 1000 * ours["apply time (s)"], rate, bandwidth,
            f"{rate / bandwidth:.0%}"]


def details(race: Race) -> str:
    rows = [[name, f[SETUP], f[STEP], race.score(name), f[ITERATIONS], f.get(PEAK), race.break_even(name)]
            for name, f in race.results.items()]
    header = ["solver", "setup (s)", "step (s)", "score (s)", "iterations", "peak memory (MB)", "PHIF ahead (steps)"]
    launcher = f"mpiexec -n {race.case.ranks} " if race.case.ranks > 1 else ""
    failures = "".join(f"\n{name} failed: {cause}.\n" for name, cause in race.failures.items())
    return f"### {race.name}\n\n`{launcher}{race.command()}`\n\n{table(header, rows)}{failures}"


def document(races: list[Race], method: str) -> str:
    streamed = [race for race in races if "apply time (s)" in race.results.get("phif", {})]
    return "\n".join([
        f"# Benchmark\n\n{method}\n",
        table(["case", "grid", "fastest peer", "PHIF (s)", "peer (s)", "peer / PHIF", "PHIF ahead (steps)"],
              map(summary_row, races), labels=3),
        "![Each peer's score over PHIF's](bench.png)\n\n## Streaming\n\nThe rate is twice the factor's bytes over the "
        "time of one application. The bandwidth is that of reading 1 GiB\nin the same run. A factor that fits in "
        "cache can exceed it.\n",
        table(["case", "grid", "factor (MB)", "apply (ms)", "rate (GB/s)", "bandwidth (GB/s)", "share"],
              map(streaming_row, streamed), labels=2),
        "## Cases\n\nPeak memory is the growth of the resident set from before the setup, summed over ranks.\n",
        *map(details, races)])


def plot(races: list[Race], path: Path) -> None:
    races = [race for race in races if "phif" in race.results and race.rivals()]
    figure = new_figure(8.5, 1.5 + 0.3 * len(races))
    axes = figure.subplots()
    for number, (name, marker) in enumerate(zip(PEERS, "xDs*12Pv+^<o>")):
        points = [(race.score(name) / race.score("phif"), row)
                  for row, race in enumerate(races) if name in race.results]
        if points:
            axes.scatter(*zip(*points), label=name, marker=marker, color=f"C{number}", zorder=3)
    axes.axvline(1, color="black", label="PHIF")
    axes.set_xscale("log")
    axes.set_xticks([0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.autoscale()
    axes.set_yticks(range(len(races)), [f"{race.name}, {race.grid()}" for race in races])
    axes.set_ylim(max(len(races), 1) - 0.5, -0.5)
    axes.set_xlabel("time for the setup and all steps, as a multiple of PHIF's")
    axes.grid(color="0.9")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save_figure(figure, path)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", help="of " + ", ".join(CASES) + " (default: all of the mode)")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build directory")
    parser.add_argument("--output", type=Path, help="where to write (default: BUILD/bench)")
    parser.add_argument("--full", action="store_true", help="large grids, and each run twice; needs 24 GiB")
    parser.add_argument("--readme", action="store_true", help="the cases of docs/performance.md")
    parser.add_argument("--size", type=int, help="points a side, in place of each case's; mg needs m 2^k + 1")
    parser.add_argument("--repeat", type=int, help="runs of each solver, of which the best counts")
    parser.add_argument("--peers", help="in place of each case's: none, or a list such as " + ",".join(PEERS))
    parser.add_argument("--phif", default="", help="options for PHIF, such as --phif='-pc_phif_tol 1e-3'")
    parser.add_argument("--timeout", type=float, default=1800, help="seconds after which a run is given up")
    args = parser.parse_args()
    args.peers = None if args.peers is None else [name for name in args.peers.split(",") if name != "none"]
    if unknown := [name for name in args.cases if name not in CASES] + [n for n in args.peers or [] if n not in PEERS]:
        parser.error(f"no case or peer is called {unknown[0]}")
    if args.readme and not set(args.cases) <= set(README):
        parser.error("the manual's cases are " + ", ".join(README))
    if args.repeat is not None and args.repeat < 1:
        parser.error("--repeat must be at least 1")
    return args


def main() -> int:
    args = parse_arguments()
    build = Build(args.build, args.timeout)
    output = args.output or args.build / "bench"
    output.mkdir(parents=True, exist_ok=True)
    repeat = args.repeat or (2 if args.full else 1)
    method = (f"Measured on {build.describe()}; best of {repeat}; one thread per rank unless the case says two.\n"
              "The score is the setups plus all steps, from the mean of those taken.\n"
              f"PHIF's options: {args.phif or 'the defaults'}.")
    if missing := [name for name in PEERS if not is_available(build, name)]:
        method += f" This PETSc lacks {', '.join(missing)}."

    races = []
    of_mode = README if args.readme else [name for name, case in CASES.items() if args.full or case.quick]
    for name in args.cases or of_mode:
        case = CASES[name]
        n = args.size or (case.full if args.full or args.readme else case.quick or case.full)
        race = Race(name, case, n, output / "mesh.dat")
        if case.on_mesh:
            mesh.write_mesh_problem(race.matrix, case.on_mesh, n, int(build.petsc["index bytes"]))
        peers = (README[name] if args.readme else case.peers).split() if args.peers is None else args.peers
        run_race(build, race, entrants(race, args.phif, [peer for peer in peers if peer not in missing]), repeat)
        races.append(race)
        (output / "bench.md").write_text(document(races, method), encoding="utf-8")  # An interrupt loses one case.
        plot(races, output / "bench.png")
    print(f"\n{document(races, method)}\nWrote {output / 'bench.md'} and {output / 'bench.png'}.")
    return 0 if all("phif" in race.results for race in races) else 1


if __name__ == "__main__":
    sys.exit(main())
