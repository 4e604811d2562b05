# Finds the user's PETSc and the MPI that it was built with, and refuses builds that PHIF does not support.
# Provides the target phif_petsc, PETSC_VERSION, PETSC_PREFIX, PETSC_INCLUDE_DIRS, petsc_complex and the functions below.

set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's directory; if empty, pkg-config finds PETSc")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc's build within PETSC_DIR; empty for an installed PETSc")

find_package(PkgConfig REQUIRED)

if(PETSC_DIR)
  set(petsc_module ${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig/PETSc.pc)
  if(NOT EXISTS ${petsc_module})
    message(FATAL_ERROR "PETSC_DIR='${PETSC_DIR}' and PETSC_ARCH='${PETSC_ARCH}' do not name a built PETSc: "
                        "${petsc_module} does not exist.")
  endif()
else()
  set(petsc_module PETSc)
endif()

function(petsc_pkg_config result query)
  execute_process(COMMAND ${PKG_CONFIG_EXECUTABLE} ${query} ${petsc_module}
                  OUTPUT_VARIABLE output RESULT_VARIABLE failed ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(failed)
    message(FATAL_ERROR "PETSc was not found. Set PETSC_DIR and PETSC_ARCH, or put PETSc.pc on PKG_CONFIG_PATH; "
                        "`make run` installs PETSc. See docs/install.md.")
  endif()
  separate_arguments(output UNIX_COMMAND "${output}")
  set(${result} "${output}" PARENT_SCOPE)
endfunction()

petsc_pkg_config(PETSC_VERSION --modversion)
petsc_pkg_config(PETSC_PREFIX --variable=prefix)
petsc_pkg_config(petsc_libdir --variable=libdir)
petsc_pkg_config(petsc_includedir --variable=includedir)
petsc_pkg_config(petsc_compiler --variable=ccompiler)
petsc_pkg_config(petsc_libs --libs-only-l)
petsc_pkg_config(PETSC_INCLUDE_DIRS --cflags-only-I)
list(TRANSFORM PETSC_INCLUDE_DIRS REPLACE "^-I" "")
list(APPEND PETSC_INCLUDE_DIRS ${petsc_includedir})
list(REMOVE_DUPLICATES PETSC_INCLUDE_DIRS)

# MPI is cached and follows from PETSc, so a build directory cannot change its PETSc.
if(PHIF_CONFIGURED_PETSC AND NOT PHIF_CONFIGURED_PETSC STREQUAL PETSC_PREFIX)
  message(FATAL_ERROR "${PROJECT_BINARY_DIR} was configured for the PETSc in ${PHIF_CONFIGURED_PETSC}, not for the one "
                      "in ${PETSC_PREFIX}. Run `make clean`, or name another directory with BUILD=.")
endif()

find_file(petsc_conf_header petscconf.h PATHS ${PETSC_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE REQUIRED)

# Sets `result` to whether petscconf.h defines PETSC_<name>.
function(petsc_defines result name)
  file(STRINGS ${petsc_conf_header} lines REGEX "^#define PETSC_${name} ")
  string(COMPARE NOTEQUAL "${lines}" "" defined)
  set(${result} ${defined} PARENT_SCOPE)
endfunction()

# Sets `result` to the words of a variable that PETSc's configure recorded, such as BLASLAPACK_LIB.
function(petsc_variable result name)
  file(STRINGS ${petsc_libdir}/petsc/conf/petscvariables line REGEX "^${name} =" LIMIT_COUNT 1)
  string(REGEX REPLACE "^${name} =" "" line "${line}")
  separate_arguments(words UNIX_COMMAND "${line}")
  set(${result} "${words}" PARENT_SCOPE)
endfunction()

# Sets `result` to the files that link flags (-L, -l and paths) name, looking in PETSc's own directory too.
function(petsc_resolve_libraries result)
  set(directories ${ARGN})
  list(FILTER directories INCLUDE REGEX "^-L")
  list(TRANSFORM directories REPLACE "^-L" "")
  set(files "")
  foreach(flag IN LISTS ARGN)
    if(flag MATCHES "^-l(.+)")
      unset(library)
      find_library(library ${CMAKE_MATCH_1} HINTS ${directories} ${petsc_libdir} NO_CMAKE_PATH
                   NO_CMAKE_ENVIRONMENT_PATH NO_CACHE)
      if(NOT library)
        set(library ${flag})
      endif()
      list(APPEND files ${library})
    elseif(IS_ABSOLUTE "${flag}")
      list(APPEND files ${flag})
    endif()
  endforeach()
  set(${result} "${files}" PARENT_SCOPE)
endfunction()

petsc_defines(petsc_complex USE_COMPLEX)
petsc_defines(petsc_double USE_REAL_DOUBLE)
petsc_defines(petsc_blas64 HAVE_64BIT_BLAS_INDICES)
petsc_defines(petsc_without_mpi HAVE_MPIUNI)
petsc_defines(petsc_shared USE_SHARED_LIBRARIES)
if(PETSC_VERSION VERSION_LESS 3.18)
  set(petsc_refusal "is version ${PETSC_VERSION}; PHIF needs 3.18 or later")
elseif(NOT petsc_double)
  set(petsc_refusal "does not have double-precision scalars; PHIF needs --with-precision=double")
elseif(petsc_blas64)
  set(petsc_refusal "calls BLAS with 64-bit integers; PHIF needs --with-64-bit-blas-indices=0")
elseif(petsc_without_mpi)
  set(petsc_refusal "was built without MPI; PHIF needs --with-mpi=1, even on one rank")
elseif(NOT petsc_shared)
  set(petsc_refusal "is a static library; a plugin needs --with-shared-libraries=1")
endif()
if(petsc_refusal)
  message(FATAL_ERROR "The PETSc in ${PETSC_PREFIX} ${petsc_refusal}.")
endif()
set(PHIF_CONFIGURED_PETSC ${PETSC_PREFIX} CACHE INTERNAL "")

# PETSc.pc has no MPI flags. Its compiler wrapper has them, and is the one sure way to the same MPI.
list(GET petsc_compiler 0 petsc_compiler)
if(petsc_compiler MATCHES "mpi[^/]*$")
  find_program(MPI_C_COMPILER ${petsc_compiler} HINTS ${PETSC_PREFIX}/bin NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH)
endif()
petsc_variable(petsc_mpiexec MPIEXEC)
if(petsc_mpiexec)
  list(GET petsc_mpiexec 0 petsc_mpiexec)
  find_program(MPIEXEC_EXECUTABLE ${petsc_mpiexec} HINTS ${PETSC_PREFIX}/bin)
endif()
find_package(MPI REQUIRED COMPONENTS C)
set(mpi_without_cxx_bindings OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_definitions(MPI::MPI_C INTERFACE ${mpi_without_cxx_bindings})

# Plain paths and no imported target: the installed package then leads its users to this very PETSc and MPI.
petsc_resolve_libraries(PETSC_LIBRARIES ${petsc_libs})
add_library(phif_petsc INTERFACE)
target_include_directories(phif_petsc SYSTEM INTERFACE ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_compile_definitions(phif_petsc INTERFACE ${mpi_without_cxx_bindings})
# A PETSc made with --with-cxx=0 has not defined these, which its headers need in C++.
foreach(definition FUNCTION_NAME_CXX=__func__ CXX_RESTRICT=__restrict)
  string(REGEX MATCH "^[^=]+" name ${definition})
  petsc_defines(defined ${name})
  if(NOT defined)
    target_compile_definitions(phif_petsc INTERFACE PETSC_${definition})
  endif()
endforeach()
target_link_libraries(phif_petsc INTERFACE ${PETSC_LIBRARIES} ${MPI_C_LIBRARIES})
message(STATUS "Found PETSc ${PETSC_VERSION}: ${PETSC_PREFIX}")
