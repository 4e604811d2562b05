cmake_minimum_required(VERSION 3.21)
project(phif
  VERSION 0.1.0
  DESCRIPTION "Hierarchical interpolative factorization as a PETSc preconditioner"
  LANGUAGES C CXX)

option(PHIF_BUILD_EXAMPLES "Build phif-parabolic and the other examples" ${PROJECT_IS_TOP_LEVEL})
option(PHIF_BUILD_TESTS "Build the tests" OFF)
option(PHIF_WERROR "Treat compiler warnings as errors" OFF)

# No -march flag: the library picks its SIMD kernels at run time, so one binary runs anywhere.
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  string(APPEND CMAKE_CXX_FLAGS " ${CMAKE_CXX_FLAGS_RELEASE}")  # a parent with no build type still gets a fast solver
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

function(phif_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${PHIF_WERROR}>:-Werror>)
endfunction()

include(GNUInstallDirs)
include(cmake/Petsc.cmake)
include(cmake/Lapack.cmake)

add_subdirectory(src)
if((PHIF_BUILD_EXAMPLES OR PHIF_BUILD_TESTS) AND NOT petsc_complex)  # the examples are written for real scalars
  add_subdirectory(examples)
endif()
include(cmake/Install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()
if(PHIF_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
