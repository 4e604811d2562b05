# Provides LAPACK::LAPACK: the BLAS and LAPACK that PETSc was linked with. A second copy in the process would
# compete with it for the same symbols.

include(CheckFunctionExists)

# Provides the target if these link flags give LAPACK.
function(phif_try_lapack)
  petsc_resolve_libraries(CMAKE_REQUIRED_LIBRARIES ${ARGN})
  set(CMAKE_REQUIRED_QUIET ON)
  unset(PHIF_PETSC_LAPACK_LINKS CACHE)
  check_function_exists(dgeqp3_ PHIF_PETSC_LAPACK_LINKS)
  if(PHIF_PETSC_LAPACK_LINKS)
    add_library(LAPACK::LAPACK INTERFACE IMPORTED)
    target_link_libraries(LAPACK::LAPACK INTERFACE ${CMAKE_REQUIRED_LIBRARIES})
    message(STATUS "Found PETSc's LAPACK: ${CMAKE_REQUIRED_LIBRARIES}")
  endif()
endfunction()

petsc_variable(lapack_flags BLASLAPACK_LIB)
if(NOT TARGET LAPACK::LAPACK)
  phif_try_lapack(${lapack_flags})
endif()

# Static archives, as from --download-fblaslapack, need the Fortran compiler's libraries. PETSc links those last.
if(lapack_flags AND NOT TARGET LAPACK::LAPACK)
  petsc_variable(all_flags PETSC_EXTERNAL_LIB_BASIC)
  list(GET lapack_flags -1 last_flag)
  list(FIND all_flags ${last_flag} place)
  if(place GREATER_EQUAL 0)
    list(SUBLIST all_flags ${place} -1 later_flags)
    list(FILTER all_flags INCLUDE REGEX "^-L")
    phif_try_lapack(${all_flags} ${lapack_flags} ${later_flags})
  endif()
endif()

if(NOT TARGET LAPACK::LAPACK)
  list(JOIN lapack_flags " " lapack_flags)
  message(WARNING "PETSc's LAPACK (${lapack_flags}) does not link, so PHIF looks for another.")
  find_package(LAPACK REQUIRED)
endif()
