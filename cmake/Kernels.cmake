# Adds the versions of the kernels that this processor family has, each with its own instructions, to phif_core.
# Their loops are vectorized by hand, and the compiler's attempts would only make them longer.
set(phif_kernel_options -ffp-contract=fast -fno-tree-vectorize)
set_property(SOURCE kernels/portable.cpp PROPERTY COMPILE_OPTIONS ${phif_kernel_options})

# Sanitizers slow the kernels more than tenfold. They check the same templates in the portable version.
# PHIF_SIMD_FLAGS may add options, so that these versions stay optimized in a build that otherwise is not.
function(phif_kernels source definition)
  target_sources(phif_core PRIVATE kernels/${source})
  set_property(SOURCE kernels/${source} PROPERTY COMPILE_OPTIONS
               ${phif_kernel_options} -fno-sanitize=all ${PHIF_SIMD_FLAGS} ${ARGN})
  set_property(SOURCE kernels/kernels.cpp PROPERTY COMPILE_DEFINITIONS ${definition})
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  phif_kernels(avx2.cpp PHIF_HAVE_AVX -mavx2 -mfma)
  phif_kernels(avx512.cpp PHIF_HAVE_AVX -mavx512dq -mavx512vl -mavx512bw -mfma)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64|ARM64")
  phif_kernels(neon.cpp PHIF_HAVE_NEON)
endif()
