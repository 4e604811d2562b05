#!/usr/bin/env bash
# usage: embed.sh CASE PREFIX LIBDIR [LAUNCHER...]
# Builds one of examples/embed against an installed PHIF, as docs/embedding.md describes, and checks its answer.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"
prefix=$2
plugin=$3/libphif.so
launcher=("${@:4}")
export PKG_CONFIG_PATH=$3/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
cp -R "$source_dir"/examples/embed/. .

# Sets $python, or skips the test.
python_with() { python=$("$source_dir/scripts/python-with.sh" "$1" -c 'import sys; print(sys.executable)'); }

case $1 in
  parabolic)
    expect_main_job "$prefix" "${launcher[@]}"
    ;;
  c)
    expect_success make -C c poisson
    expect_solve 1e-7 "${launcher[@]}" c/poisson
    ;;
  cxx)
    expect_success cmake -S cxx -B build -DCMAKE_PREFIX_PATH="$prefix"
    expect_success cmake --build build
    expect_solve 1e-9 "${launcher[@]}" build/heat -ksp_view
    expect_output "type: phif"
    ;;
  fortran)
    petsc=$(pkg-config --variable=petsc_prefix phif)
    [[ -f $petsc/include/petscksp.mod ]] || exit 77
    # Debian's makefiles set no run path, so a program built on its debug PETSc would load the optimized one.
    export LD_LIBRARY_PATH=$petsc/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    expect_solve 1e-7 make -C fortran run
    expect_solve 1e-7 "${launcher[@]}" fortran/laplace -dll_append "$plugin" -pc_type phif -ksp_rtol 1e-10
    ;;
  numpy)
    python_with petsc4py,matplotlib
    expect_solve 1e-8 "$python" python/coefficient_to_plot.py
    [[ -s diffusion.png ]] || fail "there is no picture"
    "$python" -c 'import numpy as np; np.save("oblong", 1 + np.arange(1200).reshape(30, 40)); np.save("zero", np.eye(3))'
    expect_solve 1e-8 "$python" python/coefficient_to_plot.py oblong.npy
    expect_failure "$python" python/coefficient_to_plot.py zero.npy
    expect_output "zero.npy has entries that are not positive"
    ;;
  scipy)
    python_with petsc4py,scipy
    "$python" -c 'import scipy.io, python.compare_on_matrix as example; scipy.io.mmwrite("a.mtx", example.laplacian(60))'
    expect_solve 1e-8 "$python" python/compare_on_matrix.py a.mtx
    expect_output "icc setup"
    expect_output "gamg setup"
    expect_solve 1e-8 "$python" python/compare_on_matrix.py -pc_phif_tol 0.000125 -ksp_view a.mtx
    expect_output "tolerance 0.000125"
    "$python" -c 'import scipy.sparse as s, python.compare_on_matrix as example
s.save_npz("drift.npz", example.laplacian(60) + s.diags([-5.0, 5.0], [-1, 0], shape=(3600, 3600)))'
    expect_solve 1e-8 "$python" python/compare_on_matrix.py drift.npz
    expect_output "ilu setup"
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' a.mtx; } | gzip >WINDOWS.MTX.GZ
    expect_solve 1e-8 "$python" python/compare_on_matrix.py WINDOWS.MTX.GZ

    head -n 100 a.mtx >truncated.mtx
    sed '9s/ [^ ]*$/ 1,5/' a.mtx >comma.mtx
    sed '9s/ [^ ]*$/ nan/' a.mtx >nan.mtx
    expect_one_line "from truncated.mtx: it has 97 entries" "$python" python/compare_on_matrix.py truncated.mtx
    expect_one_line "line 9 is not an entry" "$python" python/compare_on_matrix.py comma.mtx
    expect_one_line "NaN or infinite" "$python" python/compare_on_matrix.py nan.mtx
    expect_one_line "No such file" "$python" python/compare_on_matrix.py none.mtx
    expect_one_line "bad option" "$python" python/compare_on_matrix.py a.mtx -pc_phif_tol tight
    ;;
  slepc)
    pkg-config --exists SLEPc || exit 77
    [[ $(pkg-config --variable=prefix PETSc) == "$(pkg-config --variable=petsc_prefix phif)" ]] || exit 77
    read -ra recipe < <(grep '^| SLEPc' "$source_dir/docs/embedding.md" | cut -d '`' -f 2)
    expect_success make -C slepc
    expect_solve 1e-10 "${launcher[@]}" slepc/eigenvalues -n 29 -dll_append "$plugin" "${recipe[@]}" -eps_view
    expect_output "perform factorization: phif"
    expect_output "$(awk 'BEGIN { printf "%.9f", 12 * sin(atan2(0, -1) / 60) ^ 2 - 0.5e-9 }')"  # the least, truncated
    ;;
  fenicsx)
    python_with petsc4py,dolfinx,scipy
    expect_solve 3e-4 "${launcher[@]}" "$python" fenicsx/heat.py -points 5000 -steps 20 -dll_append "$plugin" -pc_type phif
    expect_output "phif:"
    ;;
  *)
    fail "there is no case '$1'"
    ;;
esac
