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
add_library(phif SHARED ${plugin_sources})
add_library(phif::phif ALIAS phif)
target_include_directories(phif PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(phif PUBLIC phif_petsc PRIVATE phif_core)
set_target_properties(phif PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} VISIBILITY_INLINES_HIDDEN ON)
if(NOT APPLE)
  target_link_options(phif PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/petsc/exports.map)
endif()

phif_warnings(phif_core)
phif_warnings(phif)
