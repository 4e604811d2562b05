#!/usr/bin/env bash
# usage: unsupported_petsc.sh PETSCCONF_H
# Configuring stops, with the reason, on a mock of each kind of PETSc that PHIF does not support.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"
real_header=$1

# expect_refusal VERSION SED_SCRIPT MESSAGE: the mock has this version, and a petscconf.h edited by the script.
expect_refusal() {
  mkdir -p petsc/include petsc/lib/pkgconfig
  sed "$2" "$real_header" >petsc/include/petscconf.h
  printf '%s\n' "prefix=$PWD/petsc" "includedir=$PWD/petsc/include" "Name: PETSc" "Description: a mock" "Version: $1" \
    >petsc/lib/pkgconfig/PETSc.pc
  expect_failure cmake -S "$source_dir" -B build -DPETSC_DIR="$PWD/petsc" -DPETSC_ARCH=
  expect_output "$3"
}

expect_refusal 3.18.0 's/PETSC_USE_REAL_DOUBLE/PETSC_USE_REAL_SINGLE/' "does not have double-precision scalars"
expect_refusal 3.18.0 '1i#define PETSC_HAVE_64BIT_BLAS_INDICES 1' "calls BLAS with 64-bit integers"
expect_refusal 3.18.0 '1i#define PETSC_HAVE_MPIUNI 1' "was built without MPI"
expect_refusal 3.18.0 '/PETSC_USE_SHARED_LIBRARIES/d' "is a static library"
expect_refusal 3.17.5 '' "PHIF needs 3.18 or later"

expect_failure cmake -S "$source_dir" -B build -DPETSC_DIR="$PWD/nowhere"
expect_output "do not name a built PETSc"
