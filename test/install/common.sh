# shellcheck shell=bash
# Shared by the scripts of this folder, each of which works in a scratch directory of its own.
set -euo pipefail
# shellcheck disable=SC2034
source_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset MAKEFLAGS MAKELEVEL MFLAGS BUILD ARGS CMAKE_ARGS  # those of an outer `make test`

fail() {
  [[ ! -f $scratch/output ]] || cat "$scratch/output" >&2
  echo "FAILED: $*" >&2
  exit 1
}

# expect_success|expect_failure COMMAND...: runs a command and keeps its output, for expect_output and for fail.
expect_success() { "$@" >"$scratch/output" 2>&1 || fail "'$*' exited with $?"; }
expect_failure() { if "$@" >"$scratch/output" 2>&1; then fail "'$*' succeeded"; fi; }

# expect_output TEXT: the last command printed this, however it broke its lines.
expect_output() { [[ $(tr -s ' \n' ' ' <"$scratch/output") == *"$1"* ]] || fail "the output lacks '$1'"; }

# expect_one_line TEXT COMMAND...: the command fails, and prints no more than a line with this text.
expect_one_line() {
  expect_failure "${@:2}"
  expect_output "$1"
  [[ $(wc -l <"$scratch/output") == 1 ]] || fail "that is not one line"
}

# expect_solve MAX_ERROR COMMAND...: an example reaches this error in so few iterations that PHIF must be at work. It
# reports them as "iterations N, error E"; the first such line counts.
expect_solve() {
  expect_success "${@:2}"
  sed -nE 's/.*iterations ([0-9.]+), error ([0-9.]+[eE][-+][0-9]+).*/\1 \2/p' "$scratch/output" |
    awk -v limit="$1" 'NR == 1 { ok = $1 <= 6 && $2 <= limit + 0 } END { exit !ok }' ||
    fail "expected at most 6 iterations and an error of at most $1"
}

# expect_main_job PREFIX [LAUNCHER...]: the installed time stepper solves the heat problem in 2D and 3D, with the
# library that was installed beside it.
expect_main_job() {
  local program=$1/bin/phif-parabolic library
  library=$(ldd "$program" | awk '/libphif/ { print $3 }')
  [[ $(realpath "$library") == "$(realpath "$1")"/* ]] || fail "$program loads $library"
  for grid in "-dim 2 -n 63" "-dim 3 -n 15"; do
    # shellcheck disable=SC2086
    expect_success "${@:2}" "$program" -problem heat $grid -ts_max_steps 5 -pc_type phif -ksp_max_it 10 \
      -ksp_error_if_not_converged -ksp_view
    expect_output "type: phif"
    expect_output "factorizations: 1,"
  done
}
