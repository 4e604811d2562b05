#!/usr/bin/env bash
# usage: lint.sh BUILD JOBS
# Runs every static check, even after one has failed. BUILD must be configured with the tests.
set -uo pipefail
build=$(realpath "$1")
cd "$(dirname "$0")/.." || exit

failed=()
check() {
  echo "lint: $1"
  "${@:2}" || failed+=("$1")
}

# files REGEX: the project's files whose names end in it.
files() { find .ci cmake examples include packaging python scripts src test -type f | grep -E "($1)\$" | sort; }

# Each folder is checked by itself, because its scripts import one another by their bare names.
check_types() {
  files '\.py' | xargs dirname | sort -u | xargs -n 1 mypy --cache-dir "$build/mypy" --no-error-summary
}

# The units that this build compiles; .clang-tidy adds the files that they include. The count of hidden warnings is dropped.
check_tidy() {
  sed -nE 's/^ *"file": "(.*)",?$/\1/p' "$build/compile_commands.json" | sort -u |
    xargs -d '\n' -n 1 -P "$1" clang-tidy -p "$build" --config-file=.clang-tidy --quiet 2>&1 |
    sed -E '/^[0-9]+ warnings? generated/d'
}

mapfile -t c_sources < <(files '\.c|\.h|\.cpp|\.hpp')
mapfile -t python_sources < <(files '\.py')
mapfile -t shell_sources < <(files '\.sh|\.ci/run')

check clang-format clang-format --dry-run --Werror "${c_sources[@]}"
check "include rule" scripts/check_includes.py src
check flake8 flake8 setup.py "${python_sources[@]}"
check mypy check_types
check shellcheck shellcheck --external-sources "${shell_sources[@]}"
check clang-tidy check_tidy "$2"

for name in "${failed[@]}"; do echo "lint: $name FAILED" >&2; done
[[ ${#failed[@]} -eq 0 ]]
