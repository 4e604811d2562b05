#!/usr/bin/env bash
# usage: petsc_builds.sh PETSCCONF_H MPI_C_COMPILER PETSC_INCLUDE_DIR...
# PHIF builds on a mock of a PETSc that was configured --with-cxx=0 --download-fblaslapack.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"

mkdir -p gcc petsc/include petsc/lib/pkgconfig petsc/lib/petsc/conf
grep -v CXX "$1" >petsc/include/petscconf.h
sed "s|@PETSC@|$PWD/petsc|g; s|@GCC@|$PWD/gcc|g" "$source_dir/test/install/recorded/petscvariables" \
  >petsc/lib/petsc/conf/petscvariables
printf '%s\n' "prefix=$PWD/petsc" "libdir=$PWD/petsc/lib" "includedir=$PWD/petsc/include" "ccompiler=$2" "Name: PETSc" \
  "Description: a mock" "Version: 3.18.5" "Cflags: -I$PWD/petsc/include $(printf -- '-I%s ' "${@:3}")" \
  >petsc/lib/pkgconfig/PETSc.pc

# archive FILE FUNCTION [CALLED]
archive() {
  echo "${3:+void $3(void);} void $2(void) { ${3:+$3();} }" | "${CC:-cc}" -fPIC -x c -c - -o member.o
  ar rc "$1" member.o
}
archive petsc/lib/libflapack.a dgeqp3_ xerbla_
archive petsc/lib/libfblas.a xerbla_ _gfortran_st_write
archive gcc/libgfortran.a _gfortran_st_write
# The rest of the recorded line need not be on this machine.
for name in mpi_usempif08 mpi_usempi_ignore_tkr mpi_mpifh mpi open-rte open-pal hwloc event_core event_pthreads z quadmath; do
  archive gcc/lib$name.a unused
done

configure() {
  cmake -S "$source_dir" -B "$1" -G "Unix Makefiles" -DPETSC_DIR="$PWD/petsc" -DPETSC_ARCH= -DCMAKE_BUILD_TYPE=None \
    -DPHIF_BUILD_EXAMPLES=OFF
}

echo "PETSc's own LAPACK is linked, with the Fortran library that it needs"
expect_success configure build
expect_output "Found PETSc's LAPACK: $PWD/petsc/lib/libflapack.a;$PWD/petsc/lib/libfblas.a"
expect_output "$PWD/gcc/libgfortran.a"

echo "PETSc's headers compile as C++"
expect_success make -C build/src petsc/entries.cpp.o

echo "a LAPACK that does not link is not replaced in silence"
rm petsc/lib/libflapack.a
configure build >output 2>&1 || true
expect_output "-lflapack -lfblas) does not link"
