// The kernels for any processor, on pairs of doubles that the compiler maps to what the target has.
#include "kernels/version.hpp"

namespace phif {
namespace {

struct Doubles : Registers<Doubles, double, 2, 16> {};

constexpr PatchKernels kLone = PatchVersion<Doubles>::lone();
constexpr PatchKernels kBatched = PatchVersion<Doubles>::batched(kLone);

}  // namespace

const Kernels &portable_kernels() {
  static constexpr Kernels kVersion = make_version<Doubles>("portable", kBatched);
  return kVersion;
}

}  // namespace phif
