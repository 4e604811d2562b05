find_package(GTest REQUIRED)

# phif_add_test(NAME name [RANKS ranks] [LABELS label...] COMMAND command [argument...])
# The command may name an executable target. More than one rank runs under mpiexec, however few cores there are.
function(phif_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 test "" "NAME;RANKS" "LABELS;COMMAND")
  list(POP_FRONT test_COMMAND program)
  if(TARGET ${program})
    set(program $<TARGET_FILE:${program}>)
  endif()
  if(test_RANKS GREATER 1)
    set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${test_RANKS} ${MPIEXEC_PREFLAGS})
  else()
    set(launcher "")
    set(test_RANKS 1)
  endif()
  add_test(NAME ${test_NAME} COMMAND ${launcher} ${program} ${test_COMMAND})
  set_tests_properties(${test_NAME} PROPERTIES
    ENVIRONMENT "${PHIF_TEST_ENVIRONMENT}" LABELS "${test_LABELS}" PROCESSORS ${test_RANKS} TIMEOUT 600)
endfunction()

# phif_test_code(target optimization)
# Compiles eight files as one unit, which reads GoogleTest's and PETSc's headers once. So the files of a target must
# not use one name for two things. -DCMAKE_UNITY_BUILD=OFF gives an editor the command for each file.
function(phif_test_code target optimization)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
  endif()
  target_compile_options(${target} PRIVATE ${optimization})
  phif_warnings(${target})
endfunction()

# Sets `result` to the GoogleTest suites that these files define. A ctest entry for each suite keeps all cores busy,
# whereas one for each test would spend most of its time on starting MPI.
function(phif_find_suites result)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(suites "")
  foreach(source IN LISTS ARGN)
    file(READ ${source} text)
    string(REGEX MATCHALL "\nTEST(_F|_P)?\\([A-Za-z0-9]+" found "${text}")
    list(APPEND suites ${found})
  endforeach()
  list(TRANSFORM suites REPLACE ".*\\(" "")
  list(REMOVE_DUPLICATES suites)
  set(${result} ${suites} PARENT_SCOPE)
endfunction()

# Open MPI 4 reads OMPI_*, Open MPI 5 also PRTE_*; MPICH reads MPIR_*. Idle ranks must yield their cores.
# With ob1 and an isolated singleton, a test does not spend its first third of a second on networks and a daemon.
# Nor does a run that is meant to fail wait two seconds for its ranks.
set(PHIF_TEST_ENVIRONMENT
  OPENBLAS_NUM_THREADS=1
  OMP_NUM_THREADS=1
  MPIR_CVAR_CH4_PROGRESS_THROTTLE=1
  MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=16
  OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1
  OMPI_MCA_odls_base_sigkill_timeout=0
  OMPI_MCA_ess_singleton_isolated=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)

# For tests that need every thread that they ask for, however few cores there are.
set(PHIF_ALL_THREADS OMP_DYNAMIC=false OMP_WAIT_POLICY=passive)

if(petsc_complex)
  set(folders unit entries complex install)
else()
  set(folders unit entries pc tutorials examples install bench)
endif()
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()
