"""Runs the programs of a build, and reads what they print."""
from __future__ import annotations

import os
import platform
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

Figures = dict[str, float]

SETUP, STEP, TOTAL = "setup time (s)", "time per step (s)", "total time (s)"
ITERATIONS, FACTOR, PEAK = "iterations per solve", "factor memory (MB)", "peak solver memory (MB)"

# Every solver gets the same threads. CHOLMOD asks for four by itself, which only the limit overrides.
THREAD_VARIABLES = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT"
# This lets Open MPI start in a container.
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}


class RunFailed(Exception):
    """A program ended with an error or ran out of time. The message gives the cause."""


def cause_of_failure(status: int, errors: str) -> str:
    for pattern in (r"^error: (.*)", r"PETSC ERROR: -+ Error Message -+\n.*ERROR: (.*)\n", r"^(.*\w.*)"):
        if found := re.search(pattern, errors, re.MULTILINE):
            return found[1]
    return f"exit status {status}"


class Build:
    def __init__(self, directory: Path, timeout: float | None = None) -> None:
        self.directory = directory.resolve()
        self.timeout = timeout
        self.start = time.monotonic()
        if not (self.directory / "bin" / "phif-bench").exists():
            sys.exit(f"error: {directory} has no bin/phif-bench; run make first")
        self.petsc = self.run("phif-bench -n 3 -steps 0 -also petsc")

    def launcher(self, ranks: int) -> list[str]:
        if ranks == 1:
            return []
        cache = dict(re.findall(r"^(\w+):\w+=(.*)", (self.directory / "CMakeCache.txt").read_text(), re.MULTILINE))
        return [cache["MPIEXEC_EXECUTABLE"], cache["MPIEXEC_NUMPROC_FLAG"], str(ranks),
                *cache["MPIEXEC_PREFLAGS"].replace(";", " ").split()]

    def run(self, command: str, ranks: int = 1, threads: int = 1) -> Figures:
        """Runs a command line such as "phif-plate -n 63", and returns its lines "label: number"."""
        program, *options = shlex.split(command)
        environment = os.environ | ENVIRONMENT | dict.fromkeys(THREAD_VARIABLES, str(threads))
        with subprocess.Popen([*self.launcher(ranks), str(self.directory / "bin" / program), *options],
                              env=environment, text=True, start_new_session=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=self.timeout)
            except subprocess.TimeoutExpired:
                raise RunFailed(f"over {self.timeout:g} s") from None
            finally:
                if process.poll() is None:  # The group holds the ranks as well as the launcher.
                    with suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGTERM)
                    process.communicate()
        if process.returncode:
            raise RunFailed(cause_of_failure(process.returncode, errors))
        return {label: float(value) for label, value in re.findall(r"^(\S.*): ([-+.\de]+)$", output, re.MULTILINE)}

    def measure(self, label: str, command: str, ranks: int = 1, threads: int = 1) -> Figures:
        """Like run(), with a line of progress."""
        minutes, seconds = divmod(round(time.monotonic() - self.start), 60)
        print(f"{minutes:3}:{seconds:02}  {label:48}", end=" ", flush=True)
        try:
            figures = self.run(command, ranks, threads)
        except RunFailed as failure:
            print(f"failed: {failure}", flush=True)
            raise
        print(f"setup {figures[SETUP]:.3g} s, step {figures[STEP]:.3g} s, {figures[ITERATIONS]:g} iterations"
              if SETUP in figures else "done", flush=True)
        return figures

    def describe(self) -> str:
        """The hardware and the PETSc, to go with every table."""
        processor = platform.processor() or platform.machine()
        if found := re.search(r"model name\s*: (.*)", read_system_file("/proc/cpuinfo")):
            processor = found[1]
        version = f"{self.petsc['PETSc major']:.0f}.{self.petsc['PETSc minor']:.0f}"
        return f"{processor}, {installed_megabytes() / 1024:.0f} GiB, PETSc {version}"


def read_system_file(path: str) -> str:
    return Path(path).read_text() if Path(path).exists() else ""


def installed_megabytes() -> float:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**20


def available_megabytes() -> float:
    found = re.search(r"MemAvailable:\s*(\d+) kB", read_system_file("/proc/meminfo"))
    return int(found[1]) / 1024 if found else 0.8 * installed_megabytes()
