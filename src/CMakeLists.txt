# The numerical core, which knows nothing of PETSc, and the plugin around it.

find_package(OpenMP REQUIRED COMPONENTS CXX)

file(GLOB core_sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/(petsc/[^/]*|kernels/(avx|neon)[^/]*)$")
add_library(phif_core STATIC ${core_sources})
target_include_directories(phif_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(phif_core PUBLIC MPI::MPI_C PRIVATE LAPACK::LAPACK OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
set_target_properties(phif_core PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_options(phif_core PRIVATE -fno-math-errno)

include(${PROJECT_SOURCE_DIR}/cmake/Kernels.cmake)

file(GLOB plugin_sources CONFIGURE_DEPENDS petsc/*.cpp)
add_library(phif_solver SHARED ${plugin_sources})
target_include_directories(phif_solver PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(phif_solver PRIVATE phif_petsc phif_core)
set_target_properties(phif_solver PROPERTIES VISIBILITY_INLINES_HIDDEN ON)

include(${PROJECT_SOURCE_DIR}/cmake/Loader.cmake)

phif_warnings(phif_core)
phif_warnings(phif_solver)
