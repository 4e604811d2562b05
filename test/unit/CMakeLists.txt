# The core's parts on their own, without PETSc. Each version of the kernels is compared with plain loops.
file(GLOB unit_sources CONFIGURE_DEPENDS *.cpp)
add_executable(phif-unit-tests ${unit_sources})
target_link_libraries(phif-unit-tests PRIVATE phif_core GTest::gtest)
target_compile_options(phif-unit-tests PRIVATE -O0)
phif_warnings(phif-unit-tests)
phif_add_test(NAME unit COMMAND phif-unit-tests)
