# The core's parts on their own, without PETSc. Each version of the kernels is compared with plain loops.
file(GLOB unit_sources CONFIGURE_DEPENDS *.cpp)
add_library(phif-unit-objects OBJECT ${unit_sources})
target_link_libraries(phif-unit-objects PUBLIC phif_core GTest::gtest)
phif_test_code(phif-unit-objects -O0)
add_executable(phif-unit-tests)
target_link_libraries(phif-unit-tests PRIVATE phif-unit-objects)

phif_find_suites(suites ${unit_sources})
foreach(suite IN LISTS suites)
  phif_add_test(NAME unit.${suite} COMMAND phif-unit-tests --gtest_filter=${suite}.*:*/${suite}.*)
endforeach()
set_property(TEST unit.Team APPEND PROPERTY ENVIRONMENT ${PHIF_ALL_THREADS})

# The same tests with AVX-512 emulated, for `.ci/run avx512`. It needs SIMDe.
add_executable(phif-avx512-tests EXCLUDE_FROM_ALL ../cross/avx512/kernels.cpp)
target_include_directories(phif-avx512-tests PRIVATE ../cross/avx512)
target_link_libraries(phif-avx512-tests PRIVATE phif-unit-objects)
target_compile_options(phif-avx512-tests PRIVATE -O0 -Wno-psabi)
set_target_properties(phif-avx512-tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
