# rattler-build build --recipe packaging/conda
# variants.yaml names the PETSc and the MPI: a build serves one minor version of PETSc.
# The package depends on no Python; for `import phif`, put $CONDA_PREFIX/share/phif/python on PYTHONPATH.
context:
  version: "0.1.0"

package:
  name: phif
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  string: ${{ mpi }}_petsc${{ petsc | replace(".", "") }}_h${{ hash }}_0
  skip: not linux
  script:
    - cmake -S . -B build ${CMAKE_ARGS} -DPETSC_DIR="$PREFIX" -DPETSC_ARCH= -DPHIF_INSTALL_PYTHONDIR=share/phif/python
    - cmake --build build --target phif-parabolic -j "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.21
    - make
    - pkg-config
  host:
    - petsc ${{ petsc }}.* real_*
    - ${{ mpi }}
    - hdf5 * mpi_${{ mpi }}_*
    - libblas * *netlib  # so that the package runs on any BLAS
    - liblapack * *netlib
    - libgomp
  run:
    - petsc ${{ petsc }}.* real_*

tests:
  - package_contents:
      lib: [phif]
      include: [petscpcphif.h]
  - script:
      - phif-parabolic -n 63 -steps 5 -ksp_max_it 10 -ksp_error_if_not_converged

about:
  summary: Hierarchical interpolative factorization as a PETSc preconditioner
  license: BSD-2-Clause
  license_file: LICENSE
