#!/usr/bin/env bash
# usage: pip.sh
# pip installs the committed tree from a source package, a git URL and a checkout, each into a new virtual environment,
# and the manual's SciPy loop then runs without the sources. It needs Debian's petsc4py and no network.
# shellcheck source=test/install/common.sh
source "$(dirname "$0")/common.sh"
unset PYTHONPATH PETSC_DIR PETSC_ARCH
export PIP_NO_INDEX=1 PIP_FIND_LINKS=/usr/share/python-wheels PIP_NO_CACHE_DIR=1
export TMPDIR=$scratch CCACHE_BASEDIR=$scratch CMAKE_ARGS=-DPHIF_WERROR=ON  # ccache then finds the objects of CI's build

# These environments borrow the system's pip, which saves seconds.
new_environment() { /usr/bin/python3 -m venv --clear --without-pip "$@" env; }
pip_install() { /usr/bin/python3 -m pip --python env/bin/python install "$@"; }

git clone --quiet "$source_dir" checkout
expect_success /usr/bin/python3 -m build --sdist --no-isolation --outdir . checkout

echo "pip, without petsc4py"
new_environment
expect_failure pip_install --no-deps phif-*.tar.gz
expect_output "env/bin/python has no petsc4py"

for source in phif-*.tar.gz "git+file://$PWD/checkout" ./checkout; do
  echo "pip, from $source"
  new_environment --system-site-packages
  expect_success pip_install "$source"
  mv checkout elsewhere
  expect_success env/bin/python "$source_dir/test/install/manual.py" SciPy
  mv elsewhere checkout
done
