#!/usr/bin/env bash
# usage: neon.sh
# Cross-compiles the unit tests of the kernels for 64-bit Arm, and runs them under qemu. Installs its tools with apt.
set -euo pipefail
cd "$(dirname "$0")/../.."

compiler=aarch64-linux-gnu-g++
gtest=/usr/src/googletest/googletest
if ! command -v $compiler >/dev/null || ! command -v qemu-aarch64 >/dev/null || [[ ! -d $gtest ]]; then
  as_root=()
  [[ $(id -u) == 0 ]] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends g++-aarch64-linux-gnu qemu-user googletest
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Each line is a source with its own options. The NEON kernels are compiled as they are shipped.
{
  echo "src/kernels/neon.cpp -O3 -ffp-contract=fast -fno-tree-vectorize -fno-math-errno"
  printf '%s -O0\n' $gtest/src/gtest{-all,_main}.cc test/unit/{eigen,patch,product,record}_test.cpp \
    src/kernels/{kernels,portable,environment,record_packer}.cpp src/symbolic/patch_{order,shape}.cpp \
    src/base/{account,array}.cpp src/factor/inverted_patch.cpp
} | while read -r source options; do echo "$options -c $source -o $work/$(basename "$source").o"; done |
  xargs -L 1 -P "${JOBS:-$(nproc)}" $compiler -std=c++17 -fopenmp -Wall -Wextra -Werror -DPHIF_HAVE_NEON \
    -Isrc -isystem $gtest/include -isystem $gtest

$compiler "$work"/*.o -o "$work/tests" -fopenmp -ldl
PHIF_KERNELS=neon qemu-aarch64 -L /usr/aarch64-linux-gnu "$work/tests" --gtest_brief=1
