// The kernels for AVX-512.
#if defined(__GNUC__) && !defined(__clang__)  // GCC 12 warns of the undefined vectors in its own intrinsics
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>

#include "kernels/version.hpp"

// NOLINTBEGIN(portability-simd-intrinsics)
namespace phif {
namespace {

unsigned first_bits(Index n) { return (1U << n) - 1; }

struct Floats : Registers<Floats, float, 16, 32> {
  static Vector load_first(const float *from, Index n) { return _mm512_maskz_loadu_ps(first_bits(n), from); }
  static void store_first(float *to, Vector x, Index n) { _mm512_mask_storeu_ps(to, first_bits(n), x); }
};

struct Doubles : Registers<Doubles, double, 8, 32> {
  static Vector load_first(const double *from, Index n) { return _mm512_maskz_loadu_pd(first_bits(n), from); }
  static void store_first(double *to, Vector x, Index n) { _mm512_mask_storeu_pd(to, first_bits(n), x); }

  static Vector max(Vector a, Vector b) { return _mm512_max_pd(a, b); }
  static Vector root(Vector x) { return _mm512_sqrt_pd(x); }
  static double sum(Vector x) { return _mm512_reduce_add_pd(x); }
  static bool all_above(Vector a, Vector b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) == 0xff; }

  static __m128i shorts(const std::byte *from) { return _mm_loadu_si128(reinterpret_cast<const __m128i *>(from)); }
  static Vector from_floats(const std::byte *from) { return _mm512_cvtps_pd(read<Doubles, Of<float>>(from)); }
  static Vector from_integers(Of<std::int32_t> x) { return _mm512_cvtepi32_pd(reinterpret_cast<__m256i>(x)); }
  static Vector from_top_bits(const std::byte *from) {
    return _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_cvtepu16_epi64(shorts(from)), 48));
  }
  static void to_floats(std::byte *to, Vector x) { write<Doubles>(to, _mm512_cvtpd_ps(x)); }
};

}  // namespace

extern const PatchKernels kAvx2Batched;  // for short batches, whose idle lanes would crowd the cache
constexpr PatchKernels kBatched = PatchVersion<Doubles>::batched(kAvx2Batched);
extern constexpr Kernels kAvx512Kernels = make_version<Doubles, Floats>("avx512", kBatched);

}  // namespace phif
// NOLINTEND(portability-simd-intrinsics)
