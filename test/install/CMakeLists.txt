# PHIF as its users get it. The label `install` marks tests that run other programs than this build's own.

set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
set(libdir ${prefix}/${CMAKE_INSTALL_LIBDIR})

add_executable(mismatched_host mismatched_host.c)
target_link_libraries(mismatched_host PRIVATE phif_petsc ${CMAKE_DL_LIBS})
set_target_properties(mismatched_host PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
phif_warnings(mismatched_host)

phif_add_test(NAME install.setup LABELS install COMMAND ${here}/setup.sh)
phif_add_test(NAME install.unsupported_petsc LABELS install COMMAND ${here}/unsupported_petsc.sh ${petsc_conf_header})
phif_add_test(NAME install.petsc_builds LABELS install
              COMMAND ${here}/petsc_builds.sh ${petsc_conf_header} ${MPI_C_COMPILER} ${PETSC_INCLUDE_DIRS})
phif_add_test(NAME install.version_guard LABELS install
              COMMAND ${here}/version_guard.sh $<TARGET_FILE:mismatched_host> $<TARGET_FILE:phif>)
if(NOT petsc_complex)
  phif_add_test(NAME install.other_petsc4py LABELS install COMMAND ${here}/other_petsc4py.sh $<TARGET_FILE:phif>)
  set_tests_properties(install.other_petsc4py PROPERTIES SKIP_RETURN_CODE 77)
endif()

if(IS_ABSOLUTE ${CMAKE_INSTALL_LIBDIR} OR IS_ABSOLUTE ${PHIF_INSTALL_PYTHONDIR})
  message(STATUS "Not testing the installed package: absolute install directories would leave the build tree")
  return()
endif()

phif_add_test(NAME install.prefix LABELS install
              COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
phif_add_test(NAME install.remove LABELS install COMMAND ${CMAKE_COMMAND} -E rm -rf ${prefix})
set_tests_properties(install.prefix PROPERTIES FIXTURES_SETUP installed
                     PASS_REGULAR_EXPRESSION "~/.petscrc: -dll_append /[^\n]*/prefix/[^\n]*libphif.so\n$")
set_tests_properties(install.remove PROPERTIES FIXTURES_CLEANUP installed)

# Debian's petsc4py picks its PETSc by PETSC_DIR, as PETSc's makefiles do.
set(environment PYTHONPATH=${prefix}/${PHIF_INSTALL_PYTHONDIR} PYTHONDONTWRITEBYTECODE=1)
if(PETSC_DIR)
  list(APPEND environment PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
else()
  list(APPEND environment PETSC_DIR=${PETSC_PREFIX})
endif()

function(add_installed_test name)
  phif_add_test(NAME install.${name} LABELS install ${ARGN})
  set_tests_properties(install.${name} PROPERTIES FIXTURES_REQUIRED installed SKIP_RETURN_CODE 77)
  set_property(TEST install.${name} APPEND PROPERTY ENVIRONMENT ${environment})
endfunction()

add_installed_test(exports
  COMMAND ${here}/exports.sh ${libdir}/libphif.so ${prefix}/${CMAKE_INSTALL_INCLUDEDIR}/petscpcphif.h)
set(python_with ${PROJECT_SOURCE_DIR}/scripts/python-with.sh)
add_installed_test(python_module RANKS 2 COMMAND ${python_with} petsc4py ${here}/python_module.py)
add_installed_test(scipy_interface COMMAND ${python_with} petsc4py,scipy ${here}/scipy_interface.py)
add_installed_test(manual_scipy COMMAND ${python_with} petsc4py,scipy ${here}/manual.py SciPy)
add_installed_test(manual_fenicsx COMMAND ${python_with} petsc4py,dolfinx ${here}/manual.py FEniCSx)
foreach(case parabolic c cxx fortran numpy scipy slepc fenicsx)
  add_installed_test(embed_${case} COMMAND ${here}/embed.sh ${case} ${prefix} ${libdir}
                     ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS})
endforeach()
