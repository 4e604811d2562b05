#!/usr/bin/env bash
# usage: setup.sh [test] [plots] [lint] [ci]
# Finds what the build and the named tasks lack, says so, and installs it: with apt, else in a conda-forge environment,
# else not at all. SETUP=apt, conda or none makes that choice. A PETSc of the user's is never replaced.
set -euo pipefail
scripts=$(dirname "$0")
# shellcheck source=scripts/common.sh
source "$scripts/common.sh"
tasks=" $* "

say() { echo "setup: $*" >&2; }
asked_for() { [[ $tasks == *" $1 "* ]]; }
have_header() { echo "#include <$1>" | "${CXX:-c++}" -x c++ -std=c++17 -M - >/dev/null 2>&1; }
have_module() { "$scripts/python-with.sh" "$1" -c '' 2>/dev/null; }
have_gtest() { pkg-config --exists gtest 2>/dev/null || have_header gtest/gtest.h; }
have_package() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# need|want DESCRIPTION DEBIAN_PACKAGE TEST...: notes the package if the test fails. Work goes on without a wanted one.
want() {
  "${@:3}" && return
  missing+=("$1")
  packages+=("$2")
}
need() {
  "${@:3}" && return
  want "$1" "$2" false
  blocked=true
}

survey() {
  missing=() packages=() blocked=false
  need "a C++ compiler" g++ have "${CXX:-c++}"
  need CMake cmake have cmake
  need pkg-config pkg-config have pkg-config
  need PETSc petsc-dev user_has_petsc
  # These packages are of use to Debian's PETSc alone, which otherwise calls the slow reference BLAS.
  if [[ $(petsc_config --variable=prefix) == /usr/lib/petscdir/* ]]; then
    want OpenBLAS libopenblas-dev have_package libopenblas-dev
    if asked_for test; then
      local version
      version=$(petsc_config --modversion)
      want "PETSc's tutorials" "libpetsc${version%.*}-dev-examples" have_package "libpetsc${version%.*}-dev-examples"
      want SLEPc libslepc-real-dev have_package libslepc-real-dev
      want petsc4py python3-petsc4py have_package python3-petsc4py
    fi
  fi
  if asked_for test; then
    need GoogleTest libgtest-dev have_gtest
    want SciPy python3-scipy have_module scipy
    want Matplotlib python3-matplotlib have_module matplotlib
  fi
  if asked_for plots; then
    need SciPy python3-scipy have_module scipy
    need Matplotlib python3-matplotlib have_module matplotlib
  fi
  if asked_for lint; then
    for tool in clang-format clang-tidy flake8 mypy shellcheck; do need $tool $tool have $tool; done
    need "clang's omp.h" libomp-dev compgen -G '/usr/lib/llvm-*/lib/clang/*/include/omp.h'
  fi
  if asked_for ci; then
    for package in ccache dpkg-dev file git libsimde-dev petsc64-dev libpetsc-real3.18-dbg libpetsc-complex3.18-dev \
      python3-{petsc4py-complex3.18,venv,wheel,wheel-whl,build}; do
      need "$package" "$package" have_package "$package"
    done
  fi
}

report_missing() {
  for i in "${!missing[@]}"; do say "${missing[i]} is missing (Debian's ${packages[i]})"; done
}

as_root() { if [[ $(id -u) == 0 ]]; then "$@"; else sudo "$@"; fi; }
can_use_apt() { have apt-get && { [[ $(id -u) == 0 ]] || have sudo; }; }

# Two rounds, because only an installed PETSc tells which packages go with it.
install_with_apt() {
  as_root apt-get update -qq || say "apt-get update failed; trying the package lists as they are"
  for _ in 1 2; do
    say "installing ${packages[*]}"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" || return 0
    survey
    [[ ${#missing[@]} -gt 0 ]] || return 0
  done
}

conda_program() { command -v micromamba || command -v mamba || command -v conda; }

install_with_conda() {
  [[ -f $conda_receipt && $(<"$conda_receipt") == "$(<"$scripts/environment.yml")" ]] && return
  local conda
  conda=$(conda_program) || { say "none of micromamba, mamba and conda is on PATH" && exit 1; }
  say "creating a conda-forge environment in $conda_prefix"
  rm -rf "$conda_prefix"
  CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$conda" env create --quiet -p "$conda_prefix" -f "$scripts/environment.yml"
  cp "$scripts/environment.yml" "$conda_receipt"
}

case ${SETUP:-} in
  '' | apt | conda | none) ;;
  *) say "SETUP='$SETUP' is not one of apt, conda and none" && exit 1 ;;
esac

if conda_is_in_use && [[ ${SETUP:-conda} == conda ]]; then
  install_with_conda
  exit
fi

survey
[[ ${#missing[@]} -gt 0 ]] || exit 0
report_missing
if [[ ${SETUP:-apt} == apt ]] && can_use_apt; then
  install_with_apt
  report_missing
elif [[ -z ${SETUP:-} ]] && ! user_has_petsc && conda_program >/dev/null; then
  install_with_conda
  exit
fi

if $blocked; then
  say "install the above, or put micromamba or conda on PATH and add SETUP=conda. See docs/install.md."
  exit 1
elif [[ ${#missing[@]} -gt 0 ]]; then
  say "going on without the above"
fi
