#!/usr/bin/env bash
# usage: manual.sh BUILD
# Runs the commands of docs/tutorial.md as they are printed, and looks for the output that it promises.
build=$1
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/../install/common.sh"

# blocks LANGUAGE: the contents of the page's code blocks.
blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$source_dir/docs/tutorial.md"; }

ln -s "$build" build
expect_success bash -e -o pipefail -c "$(blocks sh)"
while read -r line; do expect_output "${line%…}"; done < <(blocks text)
[[ $(grep -cE 'CONVERGED_RTOL iterations [12]$' output) == 20 ]] || fail "not all solves took one or two iterations"
[[ $(grep -cE '^(phif|icc|gamg) [0-9.]+ s$' output) == 3 ]] || fail "the comparison lacks a time"
