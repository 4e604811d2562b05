# For a PETSc with complex scalars. The entries are named complex.<suite>.<ranks>.
add_executable(phif-complex-tests complex_test.cpp)
target_include_directories(phif-complex-tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(phif-complex-tests PRIVATE phif phif_petsc GTest::gtest LAPACK::LAPACK)
phif_test_code(phif-complex-tests -O0)

phif_find_suites(suites complex_test.cpp)
foreach(suite IN LISTS suites)
  foreach(ranks 1 3)
    phif_add_test(NAME complex.${suite}.${ranks} RANKS ${ranks} COMMAND phif-complex-tests --gtest_filter=${suite}.*)
  endforeach()
endforeach()

add_executable(phif-complex-bench ../bench/complex.cpp)
target_include_directories(phif-complex-bench PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(phif-complex-bench PRIVATE phif phif_petsc)
phif_warnings(phif-complex-bench)
phif_add_test(NAME complex.bench LABELS bench COMMAND phif-complex-bench -n 12 -dim 3 -steps 3 -pc_type phif)
