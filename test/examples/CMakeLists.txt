add_executable(examples_test extensions_test.cpp files_test.cpp input_test.cpp reference.cpp run.cpp time_loop_test.cpp)
target_link_libraries(examples_test PRIVATE GTest::gtest_main)
target_link_libraries(examples_test PRIVATE phif_hdf5 phif_petsc)
phif_test_code(examples_test -O1)
list(JOIN MPIEXEC_PREFLAGS " " mpiexec_flags)
target_compile_definitions(examples_test PRIVATE
  PHIF_PROGRAMS="$<TARGET_FILE_DIR:phif-parabolic>"
  PHIF_MPIEXEC="${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}"
  PHIF_MPIEXEC_FLAGS="${mpiexec_flags}")
add_dependencies(examples_test phif-bench phif-moving-inclusion phif-parabolic phif-pattern phif-plate phif-random-field
                 phif-stirred)

foreach(suite TimeLoop Ranks Input Extensions)
  phif_add_test(NAME examples.${suite} LABELS examples COMMAND examples_test --gtest_filter=${suite}.*)
endforeach()

foreach(ranks 1 3)
  phif_add_test(NAME examples.Files.${ranks} LABELS examples COMMAND examples_test --gtest_filter=*Files.*/${ranks})
endforeach()

phif_add_test(NAME examples.compare LABELS examples
  COMMAND ${PROJECT_SOURCE_DIR}/examples/compare.sh ${PROJECT_BINARY_DIR} -n 31)
set_tests_properties(examples.compare PROPERTIES PASS_REGULAR_EXPRESSION "iterations per solve +[0-9.]+ +[0-9.]+")

phif_add_test(NAME examples.options_listed LABELS examples
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/options_listed.sh $<TARGET_FILE:phif-parabolic> ${PROJECT_SOURCE_DIR}/docs/reference.md)
