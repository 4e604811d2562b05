# Adds the versions of the kernels that this processor family has, each with its own instructions, to phif_core.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(phif_core PRIVATE kernels/avx2.cpp)
  set_source_files_properties(kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernels/kernels.cpp PROPERTIES COMPILE_DEFINITIONS PHIF_HAVE_AVX2)
endif()
