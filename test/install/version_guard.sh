#!/usr/bin/env bash
# usage: version_guard.sh MISMATCHED_HOST PLUGIN
# In a PETSc other than the one that it was built for, the plugin is silent until it is asked for, and then says why.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"
host=$1
plugin=$2

expect_silence() {
  expect_success "$@"
  ! grep -q PHIF output || fail "'$*' is not silent"
}

# expect_refusal TEXT COMMAND...
expect_refusal() {
  expect_failure "${@:2}"
  expect_output "$1"
}

expect_silence "$host" none -dll_append "$plugin" -pc_type phif
for case in "version:runs PETSc" "indices:-bit indices." "complex:has complex scalars" "single:real scalars of 32 bits"; do
  expect_silence "$host" "${case%%:*}" -dll_append "$plugin" -pc_type lu
  expect_refusal "${case#*:}" "$host" "${case%%:*}" -dll_append "$plugin" -pc_type phif
  expect_output "built for PETSc"
done
expect_refusal "built for PETSc" "$host" version -dll_append "$plugin" -pc_type lu -pc_factor_mat_solver_type phif
expect_refusal "call PetscInitialize()" "$host" uninitialized "$plugin"

echo "of two builds, the one that works is used, in either order"
mkdir broken
cp "$plugin" broken/libphif.so
expect_refusal "does not load" "$host" none -dll_append broken/libphif.so -pc_type phif
for both in "broken/libphif.so,$plugin" "$plugin,broken/libphif.so"; do
  expect_silence "$host" none -dll_append "$both" -pc_type phif
  expect_silence "$host" none -dll_append "$both" -pc_type lu -pc_factor_mat_solver_type phif
done
