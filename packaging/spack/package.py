"""A Spack package for a checkout of PHIF. It is UNTESTED: it has never been run by Spack.

Copy it to packages/phif/package.py in a repository of yours (Spack 1.0 or later), then in the checkout:

    spack dev-build phif@0.1.0
"""
from spack.package import conflicts, depends_on, license, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Phif(CMakePackage):
    """Hierarchical interpolative factorization as a PETSc preconditioner: -pc_type phif."""

    has_code = False  # there is no archive to fetch

    license("BSD-2-Clause")

    version("0.1.0")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("petsc@3.18: +mpi +shared +double")
    depends_on("mpi")
    depends_on("blas")
    depends_on("lapack")

    conflicts("platform=darwin", msg="PHIF needs Linux")

    def cmake_args(self) -> list[str]:
        return [
            self.define("PETSC_DIR", self.spec["petsc"].prefix),
            self.define("PETSC_ARCH", ""),
        ]
