# The target `dist`: a source tarball and, where PETSc is Debian's, a .deb. Both go to <build>/dist.

set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/dist)
set(CPACK_PACKAGE_CONTACT "The PHIF for PETSc contributors" CACHE STRING "The maintainer named in the .deb")
set(CPACK_PACKAGE_DESCRIPTION "Adds -pc_type phif to programs that use PETSc ${PETSC_VERSION}.")
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME phif-${PROJECT_VERSION})
string(REGEX REPLACE "[][+.*?()^$|\\]" "\\\\\\0" source_pattern "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "[][+.*?()^$|\\]" "\\\\\\0" binary_pattern "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_IGNORE_FILES
  "^${source_pattern}/(\\.git|build[^/]*|dist|python/phif/lib[^/]*)(/|$)" "^${binary_pattern}(/|$)"
  "/(__pycache__|\\.mypy_cache|[^/]*\\.egg-info)(/|$)")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libopenblas0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-petsc4py)

# The header and the CMake package need the package that holds this PETSc's headers.
file(REAL_PATH ${petsc_conf_header} header)
execute_process(COMMAND dpkg-query --search ${header} OUTPUT_VARIABLE owner ERROR_QUIET)
string(REGEX MATCH "^[^:]+" CPACK_DEBIAN_PACKAGE_DEPENDS "${owner}")

include(CPack)

add_custom_target(dist COMMAND ${CMAKE_CPACK_COMMAND} --config CPackSourceConfig.cmake VERBATIM)
if(CPACK_DEBIAN_PACKAGE_DEPENDS)
  add_custom_command(TARGET dist POST_BUILD COMMAND ${CMAKE_CPACK_COMMAND} --config CPackConfig.cmake VERBATIM)
endif()
