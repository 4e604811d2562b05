# The target phif: libphif.so, which programs link or load. It opens phif_solver; src/petsc/loader/loader.c says why.

# Each function of the header is forwarded, as in FORWARD(PCPHIFSetOrder, (PC pc, PetscInt order), (pc, order)).
set(header ${PROJECT_SOURCE_DIR}/include/petscpcphif.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(READ ${header} text)
string(REGEX MATCHALL "PetscErrorCode PCPHIF[^)]+\\)" declarations "${text}")
set(forwards "#include \"petsc/loader/loader.h\"\n")
foreach(declaration IN LISTS declarations)
  string(REGEX MATCH "(PCPHIF[^(]+)(.*)" declaration "${declaration}")
  set(name ${CMAKE_MATCH_1})
  set(parameters ${CMAKE_MATCH_2})
  string(REGEX REPLACE "[^(,]*[ *]([A-Za-z0-9_]+[,)])" "\\1" arguments "${parameters}")
  string(REPLACE "(void)" "()" arguments "${arguments}")
  string(APPEND forwards "FORWARD(${name}, ${parameters}, ${arguments})\n")
endforeach()
file(CONFIGURE OUTPUT forwards.c CONTENT "${forwards}")

set(folder ${PROJECT_SOURCE_DIR}/src/petsc/loader)
add_library(phif SHARED ${folder}/host.c ${folder}/loader.c ${CMAKE_CURRENT_BINARY_DIR}/forwards.c)
add_library(phif::phif ALIAS phif)
add_dependencies(phif phif_solver)
target_include_directories(phif
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(phif SYSTEM PRIVATE $<TARGET_PROPERTY:phif_petsc,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(phif PRIVATE
  PHIF_SOLVER_FILE="$<TARGET_FILE_NAME:phif_solver>" PHIF_PETSC_PREFIX="${PETSC_PREFIX}")
target_link_libraries(phif INTERFACE phif_petsc PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(phif PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
phif_warnings(phif)

# The solver's name does not end in .so, so that -dll_append with a directory passes it over.
set_target_properties(phif_solver PROPERTIES SUFFIX .so.${PROJECT_VERSION})

# Both libraries define the C interface, as does every other build of PHIF in the process. Each must call its own.
foreach(target phif phif_solver)
  target_link_options(${target} PRIVATE
    LINKER:--version-script=${PROJECT_SOURCE_DIR}/src/petsc/exports.map LINKER:-Bsymbolic-functions)
endforeach()
