# The library does not export as_aij(), so its test compiles it.
add_executable(phif-entries-tests entries_test.cpp ${PROJECT_SOURCE_DIR}/src/petsc/entries.cpp)
target_include_directories(phif-entries-tests PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(phif-entries-tests PRIVATE phif_petsc GTest::gtest)
target_compile_options(phif-entries-tests PRIVATE -O0)
phif_warnings(phif-entries-tests)
foreach(ranks 1 3)
  phif_add_test(NAME entries.${ranks} RANKS ${ranks} COMMAND phif-entries-tests)
endforeach()
