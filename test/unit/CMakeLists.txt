# The core's parts on their own, without PETSc. Each version of the kernels is compared with plain loops.
file(GLOB unit_sources CONFIGURE_DEPENDS *.cpp)
add_executable(phif-unit-tests ${unit_sources})
target_link_libraries(phif-unit-tests PRIVATE phif_core GTest::gtest)
phif_test_code(phif-unit-tests -O0)

phif_find_suites(suites ${unit_sources})
foreach(suite IN LISTS suites)
  phif_add_test(NAME unit.${suite} COMMAND phif-unit-tests --gtest_filter=${suite}.*:*/${suite}.*)
endforeach()
set_property(TEST unit.Team APPEND PROPERTY ENVIRONMENT ${PHIF_ALL_THREADS})
