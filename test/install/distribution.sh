#!/usr/bin/env bash
# usage: distribution.sh
# Each way of getting PHIF runs the main job after its source and build trees are gone: the tarball with
# `make install`, the .deb, pip, and FetchContent from a git URL. It takes the committed tree, needs Debian's PETSc, and
# builds the library several times, so CI runs it and `make test` does not.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"

echo "the source tarball"
git clone --quiet "$source_dir" checkout
expect_success cmake -S checkout -B checkout/build
expect_success cmake --build checkout/build --target package_source
tarball=$(realpath checkout/build/dist/phif-*.tar.gz)
diff <(git -C checkout ls-files | sort) <(tar -tf "$tarball" | grep -v '/$' | cut -d / -f 2- | sort) ||
  fail "the tarball's files are not the repository's"
mkdir unpacked
tar -xf "$tarball" -C unpacked --strip-components 1
rm -rf checkout

echo "make install and make dist, from the tarball"
# With these two settings, ccache finds the objects of CI's first stage.
CCACHE_BASEDIR=$PWD/unpacked expect_success make -C unpacked install dist PREFIX="$PWD/first-prefix" CMAKE_ARGS=-DPHIF_WERROR=ON
mv unpacked/build/dist/phif_*.deb phif.deb
rm -rf unpacked
mv first-prefix moved-prefix
for case in parabolic c cxx; do "$source_dir/test/install/embed.sh" $case "$PWD/moved-prefix" "$PWD/moved-prefix/lib"; done
rm -rf moved-prefix

"$source_dir/test/install/pip.sh"

echo "the .deb"
expect_success dpkg-deb --field phif.deb Depends
for dependency in libpetsc -dev libopenmpi libstdc++; do expect_output "$dependency"; done
expect_success apt-get install --simulate ./phif.deb
dpkg-deb --extract phif.deb root
for case in parabolic c cxx; do "$source_dir/test/install/embed.sh" $case "$PWD/root/usr" "$PWD/root/usr/lib"; done
rm -rf root

echo "FetchContent, unoptimized so as to build quickly"
expect_success cmake -S "$source_dir/examples/embed/cxx" -B build -DPHIF_GIT_URL="file://$source_dir" \
  -DPHIF_GIT_TAG="$(git -C "$source_dir" rev-parse HEAD)" -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_PROJECT_phif_INCLUDE="$source_dir/.ci/precompile.cmake"
expect_success cmake --build build -j "$(nproc)"
expect_success cmake --install build --prefix "$PWD/fetched"
rm -rf build
expect_solve 1e-9 fetched/bin/heat -ksp_view
expect_output "type: phif"
