# What `make run` and `make test` set up where they cannot use apt.
name: phif
channels:
  - conda-forge
  - nodefaults
dependencies:
  - petsc=3.26.*=real*
  - openmpi  # idle ranks can yield, which the tests need when they start more ranks than there are cores
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - cmake
  - make
  - pkg-config
  - gtest
  - petsc4py
  - scipy
  - matplotlib-base
