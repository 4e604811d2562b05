// The kernels for any processor, on pairs of doubles that the compiler maps to what the target has.
#include "kernels/version.hpp"

namespace phif {
namespace {

struct Doubles : Registers<Doubles, double, 2, 16> {};

constexpr PatchKernels kLone = PatchVersion<Doubles>::lone();

}  // namespace

const Kernels &portable_kernels() {
  static constexpr Kernels kVersion = make_version<Doubles>("portable", kLone);
  return kVersion;
}

}  // namespace phif
