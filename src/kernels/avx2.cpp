// The kernels for AVX2 and FMA. This file alone is compiled with those instructions, so it must not instantiate
// inline library code: the linker could pick that copy for every caller.
#include <immintrin.h>

#include "kernels/batch_sweep.hpp"
#include "kernels/patch_factor.hpp"
#include "kernels/record_sweep.hpp"
#include "kernels/small_product.hpp"

// NOLINTBEGIN(portability-simd-intrinsics)
namespace phif {
namespace {

struct Lanes;

__m128i load_64_bits(const std::byte *from) { return _mm_cvtsi64_si128(read<Lanes, std::int64_t>(from, 0)); }

struct Lanes {
  __m256d value;

  static Lanes of(double a, double b, double c, double d) { return {_mm256_setr_pd(a, b, c, d)}; }
  static Lanes all(double x) { return {_mm256_set1_pd(x)}; }
  static Lanes zero() { return {_mm256_setzero_pd()}; }
  static Lanes load(const double *from) { return {_mm256_loadu_pd(from)}; }
  static Lanes widen(const std::byte *from, double /*type*/) { return load(reinterpret_cast<const double *>(from)); }
  static Lanes widen(const std::byte *from, float /*type*/) {
    return {_mm256_cvtps_pd(_mm_loadu_ps(reinterpret_cast<const float *>(from)))};
  }
  static Lanes widen(const std::byte *from, std::int16_t /*type*/) {
    return {_mm256_cvtepi32_pd(_mm_cvtepi16_epi32(load_64_bits(from)))};
  }
  static Lanes from_top_bits(const std::byte *from) {
    return {_mm256_castsi256_pd(_mm256_slli_epi64(_mm256_cvtepu16_epi64(load_64_bits(from)), 48))};
  }

  void store(double *to) const { _mm256_storeu_pd(to, value); }

  Lanes operator+(Lanes other) const { return {value + other.value}; }
  Lanes operator*(Lanes other) const { return {value * other.value}; }
  Lanes plus(Lanes a, Lanes b) const { return {_mm256_fmadd_pd(a.value, b.value, value)}; }
  Lanes minus(Lanes a, Lanes b) const { return {_mm256_fnmadd_pd(a.value, b.value, value)}; }
  double sum() const {
    const __m128d halves = _mm256_castpd256_pd128(value) + _mm256_extractf128_pd(value, 1);
    return halves[0] + halves[1];
  }
  Lanes size() const { return {_mm256_andnot_pd(_mm256_set1_pd(-0.0), value)}; }
  Lanes with_sign_of(Lanes other) const {
    return {_mm256_or_pd(value, _mm256_and_pd(_mm256_set1_pd(-0.0), other.value))};
  }
  Lanes max(Lanes other) const { return {_mm256_max_pd(value, other.value)}; }
  bool all_above(Lanes bound) const { return _mm256_movemask_pd(_mm256_cmp_pd(value, bound.value, _CMP_GT_OQ)) == 0xf; }
  Lanes inverse_root() const { return {_mm256_set1_pd(1) / _mm256_sqrt_pd(value)}; }
};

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

struct Floats {
  using Scalar = float;
  using Vector = __m256;
  static constexpr Index kWidth = 8;

  static Vector all(float x) { return _mm256_set1_ps(x); }
  static Vector load(const float *from) { return _mm256_loadu_ps(from); }
  static Vector load_first(const float *from, Index n) { return _mm256_maskload_ps(from, first_words(n)); }
  static void store(float *to, Vector x) { _mm256_storeu_ps(to, x); }
  static void store_first(float *to, Vector x, Index n) { store_words(to, x, n); }
  static Vector fma(Vector a, Vector b, Vector c) { return _mm256_fmadd_ps(a, b, c); }
};

struct Doubles {
  using Scalar = double;
  using Vector = __m256d;
  static constexpr Index kWidth = 4;

  static Vector all(double x) { return _mm256_set1_pd(x); }
  static Vector load(const double *from) { return _mm256_loadu_pd(from); }
  static Vector load_first(const double *from, Index n) { return _mm256_maskload_pd(from, first_words(2 * n)); }
  static void store(double *to, Vector x) { _mm256_storeu_pd(to, x); }
  static void store_first(double *to, Vector x, Index n) { store_words(to, _mm256_castpd_ps(x), 2 * n); }
  static Vector fma(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
};

}  // namespace

extern const Kernels kAvx2Kernels{"avx2",
                                  multiply_small<Floats>,
                                  multiply_small<Doubles>,
                                  factor_patches<Lanes>,
                                  sweep_batch<Lanes>,
                                  sweep_record<Lanes>};

}  // namespace phif
// NOLINTEND(portability-simd-intrinsics)
