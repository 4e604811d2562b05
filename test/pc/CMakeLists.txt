# One binary that uses PHIF as a program does. Tests of the suite OneRank gain nothing from more ranks.
file(GLOB support_sources CONFIGURE_DEPENDS ../support/*.cpp)
file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)

add_library(phif-pc-support OBJECT ${support_sources})
add_executable(phif-pc-tests ${test_sources})
add_executable(phif-thread-tests EXCLUDE_FROM_ALL main.cpp suite.cpp threads_test.cpp)  # for the race detector
foreach(target phif-pc-support phif-pc-tests phif-thread-tests)
  target_include_directories(${target} PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
  target_link_libraries(${target} PRIVATE phif phif_petsc GTest::gtest)
endforeach()
phif_test_code(phif-pc-support -O1)
foreach(target phif-pc-tests phif-thread-tests)
  phif_test_code(${target} -O0)
  target_link_libraries(${target} PRIVATE phif-pc-support LAPACK::LAPACK ${CMAKE_DL_LIBS})
endforeach()

# The entries are named pc.<suite>.<ranks>.
phif_find_suites(suites ${test_sources})
list(REMOVE_ITEM suites Memory)
foreach(suite IN LISTS suites)
  if(suite MATCHES "^(OneRank|Iterations)$")
    set(rank_counts 1)
  elseif(suite MATCHES "^(Ranks|Properties)$")
    set(rank_counts 1 2 3 4 7 8)
  else()
    set(rank_counts 1 3)
  endif()
  foreach(ranks IN LISTS rank_counts)
    phif_add_test(NAME pc.${suite}.${ranks} RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=${suite}.*:*/${suite}.*)
  endforeach()
  # These watch the heap. glibc counts the blocks in its per-thread cache as used, so a filling cache looks like a leak.
  if(suite MATCHES "^(Resources|Promise)$")
    set_property(TEST pc.${suite}.1 APPEND PROPERTY ENVIRONMENT GLIBC_TUNABLES=glibc.malloc.tcache_count=0)
  endif()
endforeach()
set_property(TEST pc.Threads.1 pc.Threads.3 APPEND PROPERTY ENVIRONMENT ${PHIF_ALL_THREADS})
foreach(ranks 1 3)
  phif_add_test(NAME pc.Memory.${ranks} RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=Memory.*-*.NoHang*)
  phif_add_test(NAME pc.MemoryRefused.${ranks} RANKS ${ranks} COMMAND phif-pc-tests --gtest_filter=Memory.NoHang*)
endforeach()

# The same tests at the full size of their claims, only on request: make test ARGS="-C slow -L slow -V"
foreach(ranks 1 2)
  add_test(NAME pc.full-size.${ranks} CONFIGURATIONS slow
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS} $<TARGET_FILE:phif-pc-tests>
                   --gtest_filter=Iterations.*:Resources.*:Properties.*:General.*:Singular.*:Answers.*:DirectSolver.* -full_size)
  set_tests_properties(pc.full-size.${ranks} PROPERTIES
                       ENVIRONMENT "${PHIF_TEST_ENVIRONMENT}" LABELS slow PROCESSORS ${ranks} TIMEOUT 3600)
endforeach()
