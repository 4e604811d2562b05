// The vector types that all kernel templates are written for.
//
// Each version of the kernels is one source file, compiled for its instructions. It derives its registers from those
// here, in an unnamed namespace, and every template takes them as a parameter. It must instantiate no other inline
// code, not even std::min: the linker could pick that copy for every caller.
#pragma once

#include "kernels/kernels.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

constexpr bool kIsBigEndian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// Entry `i` of an array of T that need not be aligned.
template <class V, class T>
inline T read(const void *array, Offset i = 0) {
  T value;
  __builtin_memcpy(&value, static_cast<const std::byte *>(array) + i * Offset{sizeof(T)}, sizeof(T));
  return value;
}

template <class V, class T>
inline void write(void *to, T value) {
  __builtin_memcpy(to, &value, sizeof(T));
}

/// See base/scale.hpp.
template <class V>
inline double with_top_bits(std::uint16_t top) {
  const std::uint64_t bits = std::uint64_t{top} << 48;
  return read<V, double>(&bits);
}

template <class T, int N>
struct VectorOf {
  typedef T Type __attribute__((vector_size(N * sizeof(T))));  // NOLINT(modernize-use-using): GCC needs a typedef
};

/// A register of N numbers, in the compiler's vector extension. `Self` hides what intrinsics do better.
template <class Self, class T, int N, int Count>
struct Registers {
  template <class U>
  using Of = typename VectorOf<U, N>::Type;
  using Scalar = T;
  using Vector = Of<T>;
  static constexpr int kWidth = N;
  static constexpr int kCount = Count;  // that the processor has

  static Vector all(T x) { return x - Vector{}; }
  static Vector load(const T *from) { return read<Self, Vector>(from); }
  static void store(T *to, Vector x) { write<Self>(to, x); }
  static Vector load_first(const T *from, Index n) {
    Vector x{};
    for (int k = 0; k < N; ++k) x[k] = k < n ? from[k] : 0;
    return x;
  }
  static void store_first(T *to, Vector x, Index n) {
    for (int k = 0; k < N && k < n; ++k) to[k] = x[k];
  }
  static Vector gather(const T *const *from, Offset i) { return gather(from, i, std::make_index_sequence<N>()); }
  static T lane(Vector x, int k) { return x[k]; }

  static Vector fma(Vector a, Vector b, Vector c) { return a * b + c; }
  static Vector max(Vector a, Vector b) { return a > b ? a : b; }
  static Vector root(Vector x) {
    for (int k = 0; k < N; ++k) x[k] = __builtin_sqrt(x[k]);
    return x;
  }
  static T sum(Vector x) {
    T total = x[0];
    for (int k = 1; k < N; ++k) total += x[k];
    return total;
  }
  static bool all_above(Vector a, Vector b) {
    bool above = true;
    for (int k = 0; k < N; ++k) above = above && a[k] > b[k];
    return above;
  }

  static Vector from_floats(const std::byte *from) { return convert<T>(read<Self, Of<float>>(from)); }
  static Vector from_integers(Of<std::int32_t> x) { return convert<T>(x); }
  /// Little-endian.
  static Vector from_words(const std::byte *from, std::int32_t mask) {
    auto words = read<Self, Of<std::int32_t>>(from);
    for (int k = 0; k < N && kIsBigEndian; ++k) words[k] = __builtin_bswap32(words[k]);
    return Self::from_integers(words & mask);
  }
  static Vector from_top_bits(const std::byte *from) {
    const auto bits = convert<std::uint64_t>(read<Self, Of<std::uint16_t>>(from)) << 48;
    return read<Self, Vector>(&bits);
  }
  static void to_floats(std::byte *to, Vector x) { write<Self>(to, convert<float>(x)); }
  static void to_integers(std::byte *to, Vector x) { write<Self>(to, convert<std::int32_t>(x)); }

 private:
  template <class To, class From>
  static Of<To> convert(From x) {
    return __builtin_convertvector(x, Of<To>);
  }
  template <std::size_t... K>
  static Vector gather(const T *const *from, Offset i, std::index_sequence<K...> /*lanes*/) {
    return Vector{from[K][i]...};
  }
};

/// A register of one double, for a patch that shares its pattern with no other.
template <class R>
struct OneDouble {
  using Vector = double;
  static constexpr int kWidth = 1;
  static constexpr int kCount = R::kCount;

  static double all(double x) { return x; }
  static double load(const double *from) { return read<R, double>(from); }
  static void store(double *to, double x) { write<R>(to, x); }
  static double lane(double x, int /*k*/) { return x; }
  static double fma(double a, double b, double c) { return a * b + c; }
  static double max(double a, double b) { return a > b ? a : b; }
  static double root(double x) { return __builtin_sqrt(x); }
  static bool all_above(double a, double b) { return a > b; }
  static double from_top_bits(const std::byte *from) { return with_top_bits<R>(read<R, std::uint16_t>(from)); }
  static void to_floats(std::byte *to, double x) { write<R>(to, static_cast<float>(x)); }
  static void to_integers(std::byte *to, double x) { write<R>(to, static_cast<std::int32_t>(x)); }
};

/// The doubles of `Parts` registers R, as one number.
template <class R, int Parts = 1>
class Lanes {
 public:
  static constexpr int kWidth = Parts * R::kWidth;
  static constexpr int kCount = R::kCount / Parts;

  static Lanes all(double x) {
    return each([&](int) { return R::all(x); });
  }
  static Lanes zero() { return all(0); }
  static Lanes load(const double *from) {
    return each([&](int p) { return R::load(from + p * kPart); });
  }
  static Lanes of(double a, double b, double c, double d) {
    static_assert(kWidth == 4);
    if constexpr (Parts == 1) return each([&](int) { return Vector{a, b, c, d}; });
    if constexpr (Parts == 2) return each([&](int p) { return p == 0 ? Vector{a, b} : Vector{c, d}; });
  }
  /// from[lane][i]
  static Lanes gather(const double *const *from, Offset i) {
    return each([&](int p) { return R::gather(from + p * kPart, i); });
  }
  /// See base/scale.hpp.
  static Lanes from_top_bits(const std::byte *from) {
    return each([&](int p) { return R::from_top_bits(from + p * kPart * sizeof(std::uint16_t)); });
  }
  static Lanes from_words(const std::byte *from, std::int32_t mask) {
    return each([&](int p) { return R::from_words(from + p * kPart * sizeof mask, mask); });
  }
  template <class Stored>
  static Lanes widen(const std::byte *from) {
    return each([&](int p) {
      const std::byte *at = from + p * kPart * sizeof(Stored);
      if constexpr (std::is_same_v<Stored, float>) return R::from_floats(at);
      if constexpr (std::is_same_v<Stored, double>) return read<R, Vector>(at);
    });
  }

  void store(double *to) const {
    for (int p = 0; p < Parts; ++p) R::store(to + p * kPart, parts_[p]);
  }
  template <class Stored>
  void narrow(std::byte *to) const {
    for (int p = 0; p < Parts; ++p, to += kPart * sizeof(Stored)) {
      if constexpr (std::is_same_v<Stored, float>) R::to_floats(to, parts_[p]);
      if constexpr (std::is_same_v<Stored, std::int32_t>) R::to_integers(to, parts_[p]);
      if constexpr (std::is_same_v<Stored, double>) write<R>(to, parts_[p]);
    }
  }

  Lanes operator+(Lanes b) const {
    return each([&](int p) { return parts_[p] + b.parts_[p]; });
  }
  Lanes operator-(Lanes b) const {
    return each([&](int p) { return parts_[p] - b.parts_[p]; });
  }
  Lanes operator*(Lanes b) const {
    return each([&](int p) { return parts_[p] * b.parts_[p]; });
  }
  Lanes operator-() const {
    return each([&](int p) { return -parts_[p]; });
  }
  Lanes plus(Lanes a, Lanes b) const {
    return each([&](int p) { return R::fma(a.parts_[p], b.parts_[p], parts_[p]); });
  }
  Lanes minus(Lanes a, Lanes b) const { return plus(-a, b); }
  /// `b` where either is NaN.
  Lanes max(Lanes b) const {
    return each([&](int p) { return R::max(parts_[p], b.parts_[p]); });
  }
  Lanes size() const { return max(-*this); }
  Lanes times_sign_of(Lanes b) const {
    return each([&](int p) { return b.parts_[p] < 0 ? -parts_[p] : parts_[p]; });
  }
  Lanes inverse_root() const {
    return each([&](int p) { return 1 / R::root(parts_[p]); });
  }

  double operator[](int lane) const { return R::lane(parts_[lane / kPart], lane % kPart); }
  double sum() const { return R::sum(parts_[0]) + (Parts > 1 ? R::sum(parts_[Parts - 1]) : -0.0); }
  double largest() const {
    double most = (*this)[0];
    for (int lane = 1; lane < kWidth; ++lane) most = (*this)[lane] > most ? (*this)[lane] : most;
    return most;
  }
  bool all_above(Lanes b) const {
    return R::all_above(parts_[0], b.parts_[0]) && R::all_above(parts_[Parts - 1], b.parts_[Parts - 1]);
  }

 private:
  static_assert(Parts == 1 || Parts == 2);
  using Vector = typename R::Vector;
  static constexpr int kPart = R::kWidth;

  template <class Part>
  __attribute__((always_inline)) static Lanes each(Part part) {
    Lanes result;
    result.parts_[0] = part(0);
    if constexpr (Parts > 1) result.parts_[1] = part(1);
    return result;
  }

  Vector parts_[Parts];
};

template <int N>
struct Constant {
  static constexpr int value = N;
};

/// Calls body(Constant<width>), for a width from 1 to Widest.
template <int Widest, class Body>
inline void with_width(int width, Body body) {
  if constexpr (Widest > 1) {
    if (width < Widest) return with_width<Widest - 1>(width, body);
  }
  body(Constant<Widest>{});
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
