# Install rules. Every path that is written into an installed file is relative to that file or belongs to PETSc, so the
# prefix can be chosen at install time and moved afterwards.

include(CMakePackageConfigHelpers)
set(PHIF_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING "Where the Python module goes, within the prefix")

# Sets `result` to the path from one installed directory to another.
function(phif_installed_path result from to)
  cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from} OUTPUT_VARIABLE path)
  set(${result} ${path} PARENT_SCOPE)
endfunction()

# The library, its header and the time stepper
set_target_properties(phif_solver PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(phif_petsc PROPERTIES EXPORT_NAME petsc)
install(TARGETS phif phif_petsc EXPORT phif INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS phif_solver LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES include/petscpcphif.h TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/phif RENAME copyright)
if(TARGET phif-parabolic)
  phif_installed_path(bin_to_lib ${CMAKE_INSTALL_BINDIR} ${CMAKE_INSTALL_LIBDIR})
  set_target_properties(phif-parabolic PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib} INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS phif-parabolic)
endif()

# What `make install` compiles.
add_custom_target(phif_installed)
add_dependencies(phif_installed phif)
if(TARGET phif-parabolic)
  add_dependencies(phif_installed phif-parabolic)
endif()

# find_package(phif)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/phif)
install(EXPORT phif NAMESPACE phif:: FILE phif-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(phif-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/phif-config-version.cmake DESTINATION ${package_dir})

# pkg-config phif
phif_installed_path(pkgconfig_to_include ${CMAKE_INSTALL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_INCLUDEDIR})
get_target_property(include_dirs phif_petsc INTERFACE_INCLUDE_DIRECTORIES)
get_target_property(definitions phif_petsc INTERFACE_COMPILE_DEFINITIONS)
get_target_property(libraries phif_petsc INTERFACE_LINK_LIBRARIES)
list(REMOVE_DUPLICATES include_dirs)
list(JOIN include_dirs " -I" include_dirs)
list(JOIN definitions " -D" definitions)
list(JOIN libraries " " libraries)
configure_file(cmake/phif.pc.in phif.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/phif.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# import phif. The module finds the library by a link beside it.
phif_installed_path(module_to_lib ${PHIF_INSTALL_PYTHONDIR}/phif ${CMAKE_INSTALL_LIBDIR})
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/CMakeFiles/python)
file(CREATE_LINK ${module_to_lib}/libphif.so ${PROJECT_BINARY_DIR}/CMakeFiles/python/libphif.so SYMBOLIC)
install(DIRECTORY python/phif DESTINATION ${PHIF_INSTALL_PYTHONDIR} PATTERN __pycache__ EXCLUDE PATTERN lib* EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/CMakeFiles/python/libphif.so DESTINATION ${PHIF_INSTALL_PYTHONDIR}/phif)

# The last line of an installation. The prefix is known only then.
install(CODE "set(phif_libdir \"${CMAKE_INSTALL_LIBDIR}\")")
install(CODE [[
  get_filename_component(phif_prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
  get_filename_component(phif_plugin "${phif_libdir}/libphif.so" ABSOLUTE BASE_DIR "${phif_prefix}")
  message(STATUS "To offer -pc_type phif in every PETSc program, add to ~/.petscrc: -dll_append ${phif_plugin}")
]])
