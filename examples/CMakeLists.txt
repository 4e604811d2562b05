add_library(phif_examples STATIC
  common/diffusion.cpp
  common/fields.cpp
  common/files.cpp
  common/format_hdf5.cpp
  common/formats.cpp
  common/grid.cpp
  common/problem.cpp
  common/program.cpp
  common/solver.cpp
  common/time_loop.cpp)
target_include_directories(phif_examples PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(phif_examples PUBLIC phif::phif phif_petsc)
phif_warnings(phif_examples)

# format_hdf5.cpp calls PETSc's HDF5, if there is one.
petsc_variable(hdf5_flags HDF5_LIB)
petsc_resolve_libraries(hdf5_libraries ${hdf5_flags})
petsc_variable(hdf5_includes HDF5_INCLUDE)
list(TRANSFORM hdf5_includes REPLACE "^-I" "")
add_library(phif_hdf5 INTERFACE)
target_include_directories(phif_hdf5 SYSTEM INTERFACE ${hdf5_includes})
target_link_libraries(phif_hdf5 INTERFACE ${hdf5_libraries})
target_link_libraries(phif_examples PRIVATE phif_hdf5)

function(phif_add_example name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE phif_examples)
  phif_warnings(${name})
endfunction()

phif_add_example(phif-parabolic parabolic.cpp)
phif_add_example(phif-plate plate.cpp)
phif_add_example(phif-moving-inclusion moving_inclusion.cpp)
phif_add_example(phif-pattern pattern.cpp)
phif_add_example(phif-stirred stirred.cpp)
phif_add_example(phif-random-field random_field.cpp)

# `make bench` and `make paper` need their driver in a build without tests.
phif_add_example(phif-bench ${PROJECT_SOURCE_DIR}/test/bench/driver.cpp)
