// The kernels for any processor, on pairs of doubles that the compiler maps to what the target has.
#include <cmath>
#include <cstring>

#include "base/scale.hpp"
#include "kernels/batch_sweep.hpp"
#include "kernels/patch_factor.hpp"
#include "kernels/record_sweep.hpp"

namespace phif {
namespace {

struct Lanes {
  using Pair = double __attribute__((vector_size(16)));
  Pair low;
  Pair high;

  static Lanes of(double a, double b, double c, double d) { return {Pair{a, b}, Pair{c, d}}; }
  static Lanes all(double value) { return of(value, value, value, value); }
  static Lanes zero() { return all(0); }
  static Lanes load(const double *from) { return of(from[0], from[1], from[2], from[3]); }

  template <class Stored>
  static Lanes widen(const std::byte *from, Stored /*type*/) {
    const auto at = [from](int lane) { return read<Lanes, Stored>(from, lane); };
    return of(at(0), at(1), at(2), at(3));
  }

  static Lanes from_top_bits(const std::byte *from) {
    const auto at = [from](int lane) { return from_scale_bits(read<Lanes, std::uint16_t>(from, lane)); };
    return of(at(0), at(1), at(2), at(3));
  }

  void store(double *to) const {
    std::memcpy(to, &low, sizeof low);
    std::memcpy(to + 2, &high, sizeof high);
  }

  Lanes operator+(Lanes other) const { return {low + other.low, high + other.high}; }
  Lanes operator*(Lanes other) const { return {low * other.low, high * other.high}; }
  Lanes plus(Lanes a, Lanes b) const { return {low + a.low * b.low, high + a.high * b.high}; }
  Lanes minus(Lanes a, Lanes b) const { return {low - a.low * b.low, high - a.high * b.high}; }
  double sum() const { return (low[0] + high[0]) + (low[1] + high[1]); }
  Lanes size() const { return max({-low, -high}); }
  Lanes with_sign_of(Lanes other) const { return {other.low < 0 ? -low : low, other.high < 0 ? -high : high}; }
  Lanes max(Lanes other) const { return {low > other.low ? low : other.low, high > other.high ? high : other.high}; }
  bool all_above(Lanes bound) const {
    return low[0] > bound.low[0] && low[1] > bound.low[1] && high[0] > bound.high[0] && high[1] > bound.high[1];
  }
  Lanes inverse_root() const {
    return of(1 / std::sqrt(low[0]), 1 / std::sqrt(low[1]), 1 / std::sqrt(high[0]), 1 / std::sqrt(high[1]));
  }
};

}  // namespace

const Kernels &portable_kernels() {
  static const Kernels kernels{"portable",         nullptr, nullptr, factor_patches<Lanes>, sweep_batch<Lanes>,
                               sweep_record<Lanes>};
  return kernels;
}

}  // namespace phif
