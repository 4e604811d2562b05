# One binary that uses PHIF as a program does. Tests of the suite OneRank gain nothing from more ranks.
file(GLOB support_sources CONFIGURE_DEPENDS ../support/*.cpp)
file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)

# The first two compile eight files as one unit, which reads GoogleTest's and PETSc's headers once.
# The third is never built: it tells clang-tidy and editors how to compile each file alone.
add_library(phif-pc-support OBJECT ${support_sources})
add_executable(phif-pc-tests ${test_sources})
add_library(phif-pc-files OBJECT EXCLUDE_FROM_ALL ${support_sources} ${test_sources})
set_target_properties(phif-pc-support phif-pc-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
foreach(target phif-pc-support phif-pc-tests phif-pc-files)
  target_include_directories(${target} PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
  target_link_libraries(${target} PRIVATE phif phif_petsc GTest::gtest)
  phif_warnings(${target})
endforeach()
target_compile_options(phif-pc-support PRIVATE -O1)
target_compile_options(phif-pc-tests PRIVATE -O0)
target_link_libraries(phif-pc-tests PRIVATE phif-pc-support LAPACK::LAPACK ${CMAKE_DL_LIBS})

phif_add_test(NAME pc.1-rank COMMAND phif-pc-tests --gtest_filter=-Memory.*)
phif_add_test(NAME pc.3-ranks RANKS 3 COMMAND phif-pc-tests --gtest_filter=-Memory.*:OneRank.*:Iterations.*)
foreach(ranks 1 3)
  phif_add_test(NAME pc.memory-cap.${ranks} RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=Memory.*-*.NoHang*)
  phif_add_test(NAME pc.memory-refused.${ranks} RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=Memory.NoHang*)
endforeach()
foreach(ranks 2 4 7 8)
  phif_add_test(NAME pc.${ranks}-ranks RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=Ranks.*:Properties.*)
endforeach()

# The same tests at the full size of their claims, only on request: make test ARGS="-C slow -L slow -V"
foreach(ranks 1 2)
  add_test(NAME pc.full-size.${ranks} CONFIGURATIONS slow
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS} $<TARGET_FILE:phif-pc-tests>
                   --gtest_filter=Iterations.*:Resources.*:Properties.*:General.*:Singular.*:Answers.*:DirectSolver.* -full_size)
  set_tests_properties(pc.full-size.${ranks} PROPERTIES
                       ENVIRONMENT "${PHIF_TEST_ENVIRONMENT}" LABELS slow PROCESSORS ${ranks} TIMEOUT 3600)
endforeach()
