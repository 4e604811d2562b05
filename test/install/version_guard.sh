#!/usr/bin/env bash
# usage: version_guard.sh MISMATCHED_HOST PLUGIN
# The plugin refuses, with a message, a PETSc other than the one that it was built for.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"

expect_success "$1" none "$2"
expect_output accepted
for case in "version:runs PETSc" "indices:-bit indices." "complex:has complex scalars" "single:has single-precision" \
  "uninitialized:not initialized"; do
  expect_failure "$1" "${case%%:*}" "$2"
  expect_output "built for PETSc"
  expect_output "${case#*:}"
  expect_output refused
done
