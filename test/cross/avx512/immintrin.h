// Stands in for the compiler's header, with intrinsics in plain C++. SIMDe has most of them. Those that its version
// 0.7 lacks follow Intel's Intrinsics Guide.
#pragma once

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <cstdint>
#include <cstring>

namespace emulated {

/// Like the instruction, these two touch no memory outside the mask.
template <class Vector, class T>
Vector load_masked(unsigned mask, const T *from) {
  Vector x{};
  for (unsigned k = 0; k < sizeof x / sizeof(T); ++k)
    if ((mask >> k & 1) != 0) x[k] = from[k];
  return x;
}

template <class Vector, class T>
void store_masked(T *to, unsigned mask, Vector x) {
  for (unsigned k = 0; k < sizeof x / sizeof(T); ++k)
    if ((mask >> k & 1) != 0) to[k] = x[k];
}

/// Takes the bits of x for eight numbers of type From, and converts each.
template <class To, class From, class Vector>
To convert(Vector x) {
  From lanes[8];
  static_assert(sizeof lanes == sizeof x);
  std::memcpy(lanes, &x, sizeof x);
  To result{};
  for (int k = 0; k < 8; ++k) result[k] = lanes[k];
  return result;
}

inline double sum(__m512d x) { return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7])); }

}  // namespace emulated

#define _mm512_maskz_loadu_ps emulated::load_masked<__m512, float>
#define _mm512_maskz_loadu_pd emulated::load_masked<__m512d, double>
#define _mm512_mask_storeu_ps emulated::store_masked<__m512, float>
#define _mm512_mask_storeu_pd emulated::store_masked<__m512d, double>
#define _mm512_cvtps_pd emulated::convert<__m512d, float>
#define _mm512_cvtpd_ps emulated::convert<__m256, double>
#define _mm512_cvtepi32_pd emulated::convert<__m512d, std::int32_t>
#define _mm512_cvtepu16_epi64 emulated::convert<__m512i, std::uint16_t>
#define _mm512_reduce_add_pd emulated::sum
