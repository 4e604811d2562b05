# PETSc's own tutorials, compiled as they are and without PHIF, which they meet through -dll_append alone.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" petsc_release ${PETSC_VERSION})
find_path(tutorials ksp/ksp/tutorials/ex2.c
          PATHS ${PETSC_PREFIX}/share/petsc/examples/src ${PETSC_DIR}/src NO_DEFAULT_PATH NO_CACHE)
find_package(Python3 COMPONENTS Interpreter)

if(NOT petsc_release STREQUAL "3.18")
  set(why_not "the cases are written for the tutorials of PETSc 3.18, and this is ${PETSC_VERSION}")
elseif(NOT tutorials)
  set(why_not "PETSc's tutorials are not installed (Debian has them in libpetsc3.18-dev-examples)")
elseif(NOT Python3_FOUND)
  set(why_not "Python 3 was not found")
endif()
if(why_not)
  message(STATUS "Skipping PETSc's tutorials: ${why_not}")
  add_test(NAME tutorials COMMAND ${CMAKE_COMMAND} -E echo "Skipped: ${why_not}")
  set_tests_properties(tutorials PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  return()
endif()

set(reactions ts/tutorials/advection-diffusion-reaction)

# add_tutorial(name source solver options [argument of compare.py...])
function(add_tutorial name source solver options)
  string(MAKE_C_IDENTIFIER petsc_${source} target)
  if(NOT TARGET ${target})
    add_executable(${target} ${tutorials}/${source}.c)
    if(source MATCHES "advection-diffusion-reaction")
      target_sources(${target} PRIVATE ${tutorials}/${reactions}/reaction_diffusion.c)
    endif()
    target_link_libraries(${target} PRIVATE phif_petsc m)
    target_compile_options(${target} PRIVATE -O0 -w)
    # The C++ driver links in a sanitizer's runtime, where the plugin needs one.
    set_target_properties(${target} PROPERTIES LINKER_LANGUAGE CXX EXPORT_COMPILE_COMMANDS OFF
                          RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  endif()
  phif_add_test(NAME tutorials.${name}
                COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/compare.py --plugin $<TARGET_FILE:phif>
                        --mpiexec ${MPIEXEC_EXECUTABLE} --solver ${solver} "--options=${options}" ${ARGN}
                        $<TARGET_FILE:${target}>)
  set_tests_properties(tutorials.${name} PROPERTIES PROCESSORS 2)
endfunction()

set(plane "-da_grid_x 75 -da_grid_y 75")
add_tutorial(ksp-ex2 ksp/ksp/tutorials/ex2 ksp "-ksp_type cg -m 80 -n 70")
add_tutorial(ksp-ex29-dirichlet ksp/ksp/tutorials/ex29 ksp "-ksp_type gmres ${plane} -rho 100")
add_tutorial(ksp-ex29-neumann ksp/ksp/tutorials/ex29 ksp "-ksp_type cg ${plane} -bc_type neumann" --singular)
add_tutorial(ksp-ex32 ksp/ksp/tutorials/ex32 ksp "-ksp_type cg ${plane}" --singular)
add_tutorial(ksp-ex45 ksp/ksp/tutorials/ex45 ksp "-ksp_type gmres -da_grid_x 18 -da_grid_y 17 -da_grid_z 19")
add_tutorial(ksp-ex46 ksp/ksp/tutorials/ex46 ksp "-ksp_type cg ${plane}")
add_tutorial(ksp-ex54 ksp/ksp/tutorials/ex54 ksp "-ksp_type cg -ne 71")
add_tutorial(snes-ex5 snes/tutorials/ex5 snes "-ksp_type cg ${plane} -snes_rtol 1e-10")
add_tutorial(ts-ex13 ts/tutorials/ex13 ts "-ksp_type gmres ${plane} -ts_max_steps 5")

# Jacobians that are not symmetric
set(cavity "-da_grid_x 33 -da_grid_y 33 -lidvelocity 100 -grashof 1e3")
set(gray_scott "-da_grid_x 48 -da_grid_y 48 -ts_dt 1 -ts_max_steps 3 -ts_adapt_type none -snes_rtol 1e-10")
function(add_changing_tutorial name)
  add_tutorial(${name}-fresh ${ARGN} "--phif=-pc_type phif -pc_phif_refactor_tol 0")
  add_tutorial(${name} ${ARGN} --most-iterations 40)  # a factor is kept while that is cheaper
endfunction()
add_changing_tutorial(ts-gray-scott ${reactions}/ex5 ts "${gray_scott}")
add_changing_tutorial(snes-ex19 snes/tutorials/ex19 snes "${cavity} -snes_rtol 1e-11")
add_changing_tutorial(ts-ex26 ts/tutorials/ex26 ts "${cavity} -ts_type beuler -ts_dt 0.01 -ts_max_steps 3 -snes_rtol 1e-11")

# The recipes of docs/embedding.md, with the options that it gives
set(manual ${PROJECT_SOURCE_DIR}/docs/embedding.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${manual})
function(add_recipe name source solver options)
  file(STRINGS ${manual} row REGEX "^\\| ${name}" LIMIT_COUNT 1 ENCODING UTF-8)
  if(NOT row MATCHES "`(-[^`]+)`")
    message(FATAL_ERROR "${manual} has no recipe for ${name}")
  endif()
  add_tutorial(recipe-${name} ${source} ${solver} ${options} "--phif=${CMAKE_MATCH_1}" ${ARGN})
endfunction()

set(stokes dm/impls/stag/tutorials/ex2 ksp "-stag_grid_x 24 -stag_grid_y 20" --by-ranks
           "--direct=-fieldsplit_0_pc_type redundant -fieldsplit_1_pc_type none -fieldsplit_1_ksp_rtol 1e-12")
add_recipe(TSAdjoint ${reactions}/ex5adj ts_adjoint "${gray_scott} -ts_trajectory_type memory" --most-iterations 40)
add_recipe(DMStag ${stokes})
add_recipe(PCFIELDSPLIT ${stokes})

if(EXISTS ${PETSC_PREFIX}/share/petsc/examples/src)
  phif_add_test(NAME manual.tutorial COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual.sh ${PROJECT_BINARY_DIR})
  set_property(TEST manual.tutorial APPEND PROPERTY ENVIRONMENT PKG_CONFIG_PATH=${PETSC_PREFIX}/lib/pkgconfig)
endif()
