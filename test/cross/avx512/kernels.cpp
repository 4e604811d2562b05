// The AVX-512 kernels for any processor. Linked ahead of the library, this takes the place of the two files that it
// includes, which find the immintrin.h of this folder. The portable kernels take the place of those for AVX2.
#define PHIF_HAVE_AVX
#define __builtin_cpu_supports(feature) true
#define kAvx2Kernels kPortableCopy
#define kAvx2Batched kPortableBatched

#include "kernels/kernels.cpp"
#include "kernels/avx512.cpp"

const phif::Kernels phif::kPortableCopy = portable_kernels();
const phif::PatchKernels phif::kPortableBatched = *portable_kernels().batched;
