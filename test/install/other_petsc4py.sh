#!/usr/bin/env bash
# usage: other_petsc4py.sh PLUGIN
# Debian's complex petsc4py runs with the line for a real plugin in ~/.petscrc.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"
export PETSC_DIR=/usr/lib/petscdir/petsc-complex PETSC_ARCH='' HOME=$PWD/home
[[ -d $PETSC_DIR/lib/python3/dist-packages/petsc4py ]] || exit 77

mkdir home
echo "-dll_append $1" >home/.petscrc
cat >solve.py <<'END'
import sys
from petsc4py import PETSc
A = PETSc.Mat().createAIJ(2, csr=([0, 1, 2], [0, 1], [2j, 4]))
x, b = A.createVecs()
b.set(1)
ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.pc.setType(sys.argv[1])
ksp.solve(b, x)
assert abs(x[0] + 0.5j) + abs(x[1] - 0.25) < 1e-12
END
expect_success /usr/bin/python3 solve.py lu
! grep -q PHIF output || fail "the plugin is not silent"
expect_failure /usr/bin/python3 solve.py phif
expect_output "PHIF was built for PETSc"
expect_output "with real scalars"
