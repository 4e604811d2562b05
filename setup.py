"""pip's build. CMake compiles the plugin for the PETSc that petsc4py uses, and its libraries go into the package."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent
ASK_PETSC4PY = """
import petsc4py.lib
print(f"-DPETSC_DIR={petsc4py.get_config()['PETSC_DIR']}")
print(f"-DPETSC_ARCH={petsc4py.lib.getPathArchPETSc()[1]}")
"""
NO_PETSC4PY = f"""
PHIF is built for the PETSc that petsc4py uses, but {sys.executable} has no petsc4py. Install that first:
    with conda:          conda install -c conda-forge petsc4py
    on Debian or Ubuntu: apt install python3-petsc4py python3-scipy petsc-dev
                         and make the environment with /usr/bin/python3 -m venv --system-site-packages
If it is installed, but is found through PYTHONPATH or you use another installer than pip, add --no-build-isolation.
"""


def users_environment() -> dict[str, str]:
    """pip hides the installed packages from a build by these two variables, and petsc4py is one of them."""
    if "pip-build-env" not in os.environ.get("PYTHONPATH", ""):
        return dict(os.environ)
    return {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONNOUSERSITE")}


class BuildWithCMake(build_ext):
    def run(self) -> None:
        environment = users_environment()
        petsc = subprocess.run([sys.executable, "-c", ASK_PETSC4PY], env=environment, stdout=subprocess.PIPE, text=True)
        if petsc.returncode != 0:
            sys.exit(NO_PETSC4PY)
        if shutil.which("cmake") is None:
            sys.exit("PHIF needs CMake 3.21 or later to build, but there is no cmake on PATH.")

        def cmake(*arguments: str) -> None:
            if subprocess.run(["cmake", *arguments], env=environment).returncode != 0:
                sys.exit("PHIF could not be built. CMake gives the reason above.")

        package = Path(self.get_ext_fullpath("phif.libphif")).parent
        package.mkdir(parents=True, exist_ok=True)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        # A new directory each time, because one that is left from another PETSc cannot be used.
        with tempfile.TemporaryDirectory(prefix="build-", dir=SOURCE) as build:
            cmake("-S", str(SOURCE), "-B", build, *petsc.stdout.splitlines(), "-DPHIF_BUILD_EXAMPLES=OFF",
                  "-DCMAKE_BUILD_WITH_INSTALL_RPATH=ON", *shlex.split(os.environ.get("CMAKE_ARGS", "")))
            cmake("--build", build, "--target", "phif", "--parallel", jobs)
            for library in [Path(build, "lib/libphif.so"), *Path(build, "lib").glob("libphif_solver.*")]:
                shutil.copy(library, package)


setup(version=re.findall(r"^  VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text(), re.MULTILINE)[0],
      ext_modules=[Extension("phif.libphif", sources=[])], cmdclass={"build_ext": BuildWithCMake})
