// The kernels for NEON, which every 64-bit Arm processor has.
#include <arm_neon.h>

#include "kernels/version.hpp"

// NOLINTBEGIN(portability-simd-intrinsics)
namespace phif {
namespace {

struct Floats : Registers<Floats, float, 4, 32> {
  static Vector fma(Vector a, Vector b, Vector c) { return vfmaq_f32(c, a, b); }
};

struct Doubles : Registers<Doubles, double, 2, 32> {
  static Vector fma(Vector a, Vector b, Vector c) { return vfmaq_f64(c, a, b); }
  static Vector root(Vector x) { return vsqrtq_f64(x); }
  static double sum(Vector x) { return vaddvq_f64(x); }

  static Vector from_floats(const std::byte *from) { return vcvt_f64_f32(read<Doubles, Of<float>>(from)); }
  static Vector from_integers(Of<std::int32_t> x) { return vcvtq_f64_s64(vmovl_s32(x)); }
};

constexpr PatchKernels kLone = PatchVersion<Doubles>::lone();
constexpr PatchKernels kBatched = PatchVersion<Doubles>::batched(kLone);

}  // namespace

extern constexpr Kernels kNeonKernels = make_version<Doubles, Floats>("neon", kBatched);

}  // namespace phif
// NOLINTEND(portability-simd-intrinsics)
