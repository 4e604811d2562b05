# For -DCMAKE_PROJECT_phif_INCLUDE. Precompiles the standard headers, which take half of the library's compile time.
# CI's first stage builds without this, so a missing #include still shows.
function(phif_precompile)
  set(headers <algorithm> <array> <cmath> <functional> <map> <memory> <numeric> <optional> <string> <vector>)
  target_precompile_headers(phif_core PRIVATE ${headers})
  target_precompile_headers(phif_solver PRIVATE ${headers} <petscksp.h>)
  if(TARGET phif_examples)
    target_precompile_headers(phif_examples PRIVATE ${headers} <petscdmda.h> <petscts.h>)
  endif()
  # The kernels have options of their own.
  file(GLOB kernels src/kernels/*.cpp)
  set_property(SOURCE ${kernels} TARGET_DIRECTORY phif_core PROPERTY SKIP_PRECOMPILE_HEADERS ON)
endfunction()
cmake_language(DEFER CALL phif_precompile)
