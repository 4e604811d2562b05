// The kernels for AVX2 and FMA.
#include <immintrin.h>

#include "kernels/version.hpp"

// NOLINTBEGIN(portability-simd-intrinsics)
namespace phif {
namespace {

__m256i first_words(Index n) {
  return _mm256_cmpgt_epi32(_mm256_set1_epi32(n), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

/// Stores the first n 32-bit words in pieces, since a masked store is microcoded on AMD processors.
void store_words(void *to, __m256 words, Index n) {
  auto *at = static_cast<float *>(to);
  if (n == 8) return _mm256_storeu_ps(at, words);
  __m128 part = _mm256_castps256_ps128(words);
  if ((n & 4) != 0) {
    _mm_storeu_ps(at, part);
    part = _mm256_extractf128_ps(words, 1);
    at += 4;
  }
  if ((n & 2) != 0) {
    __builtin_memcpy(at, &part, 2 * sizeof(float));
    part = _mm_movehl_ps(part, part);
    at += 2;
  }
  if ((n & 1) != 0) _mm_store_ss(at, part);
}

struct Floats : Registers<Floats, float, 8, 16> {
  static Vector load_first(const float *from, Index n) { return _mm256_maskload_ps(from, first_words(n)); }
  static void store_first(float *to, Vector x, Index n) { store_words(to, x, n); }
};

struct Doubles : Registers<Doubles, double, 4, 16> {
  static Vector load_first(const double *from, Index n) { return _mm256_maskload_pd(from, first_words(2 * n)); }
  static void store_first(double *to, Vector x, Index n) { store_words(to, _mm256_castpd_ps(x), 2 * n); }

  static Vector max(Vector a, Vector b) { return _mm256_max_pd(a, b); }
  static Vector root(Vector x) { return _mm256_sqrt_pd(x); }
  static double sum(Vector x) {
    const __m128d halves = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
    return halves[0] + halves[1];
  }
  static bool all_above(Vector a, Vector b) { return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)) == 0xf; }

  static __m128i shorts(const std::byte *from) { return _mm_cvtsi64_si128(read<Doubles, std::int64_t>(from)); }
  static Vector from_floats(const std::byte *from) { return _mm256_cvtps_pd(read<Doubles, Of<float>>(from)); }
  static Vector from_integers(Of<std::int32_t> x) { return _mm256_cvtepi32_pd(reinterpret_cast<__m128i>(x)); }
  static Vector from_top_bits(const std::byte *from) {
    return _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_cvtepu16_epi64(shorts(from)), 48));
  }
};

}  // namespace

constexpr PatchKernels kLone = PatchVersion<Doubles>::lone();
extern constexpr PatchKernels kAvx2Batched = PatchVersion<Doubles>::batched(kLone);
extern constexpr Kernels kAvx2Kernels = make_version<Doubles, Floats>("avx2", kAvx2Batched);

}  // namespace phif
// NOLINTEND(portability-simd-intrinsics)
