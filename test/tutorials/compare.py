"""Runs a PETSc program with LU, then with PHIF on 1 and 3 ranks, and compares the solutions."""

import argparse
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

LARGEST_ERROR = 1e-8


def solve(command: list[str], arguments: argparse.Namespace) -> tuple[list[float], list[int]]:
    """Returns the program's solution, without its mean if singular, and the iterations of each linear solve."""
    with tempfile.TemporaryDirectory() as folder:
        view = [f"-{arguments.solver}_view_solution", ":solution.m:ascii_matlab"]
        run = subprocess.run(command + ["-ksp_converged_reason", "-options_left"] + view, cwd=folder, text=True,
                             check=False, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if run.returncode != 0 or "DIVERGED" in run.stdout or re.search(r"Option left.*phif", run.stdout):
            sys.exit(f"{' '.join(command)}\n{run.stdout}")
        numbers = re.findall(r"^-?\d\.\d+e[-+]\d+$", (Path(folder) / "solution.m").read_text(), re.MULTILINE)
    solution = [float(number) for number in numbers]
    mean = math.fsum(solution) / len(solution) if arguments.singular else 0
    iterations = re.findall(r"Linear solve converged due to \w+ iterations (\d+)", run.stdout)
    return [value - mean for value in solution], [int(count) for count in iterations]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--plugin", required=True)
    parser.add_argument("--mpiexec", required=True)
    parser.add_argument("--solver", required=True, choices=["ksp", "snes", "ts", "ts_adjoint"],
                        help="the outermost solver")
    parser.add_argument("--options", required=True, help="the program's own")
    parser.add_argument("--singular", action="store_true", help="constants are in the null space")
    parser.add_argument("--phif", default="-pc_type phif", help="the options that choose PHIF")
    parser.add_argument("--direct", default="-pc_type lu", help="the options that give the reference")
    parser.add_argument("--by-ranks", action="store_true", help="the order of the unknowns depends on the ranks")
    parser.add_argument("--most-iterations", type=int, default=15, help="in any one solve")
    arguments = parser.parse_args()

    program = [arguments.program, *arguments.options.split(), "-ksp_rtol", "1e-10"]
    shift = ["-pc_factor_shift_type", "nonzero"] if arguments.singular else []

    passed = True
    for ranks, launcher in (1, []), (3, [arguments.mpiexec, "-n", "3"]):
        if ranks == 1 or arguments.by_ranks:
            direct, _ = solve(launcher + program + arguments.direct.split() + shift, arguments)
        solution, iterations = solve(launcher + program + ["-dll_append", arguments.plugin, *arguments.phif.split()],
                                     arguments)
        error = math.dist(solution, direct) / math.hypot(*direct)
        print(f"{len(solution)} unknowns, {ranks} ranks: iterations {iterations}, error {error:.1e}")
        passed = passed and max(iterations) <= arguments.most_iterations and error <= LARGEST_ERROR
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
