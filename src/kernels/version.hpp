// Instantiates all kernels for the registers of one instruction set.
#pragma once

#include "kernels/batch_sweep.hpp"
#include "kernels/pack.hpp"
#include "kernels/patch_factor.hpp"
#include "kernels/record_sweep.hpp"
#include "kernels/small_product.hpp"

namespace phif {

template <class V>
constexpr PatchKernels patch_kernels() {
  return {V::kWidth, factor_patches<V>, pack_lanes<V>, sweep_lanes<V>};
}

/// Without `Floats`, products are left to BLAS.
template <class Doubles, class Floats = void>
constexpr Kernels make_version(const char *name) {
  using Batched = Lanes<Doubles, (Doubles::kWidth < 4 ? 2 : 1)>;
  Kernels version{name,
                  nullptr,
                  nullptr,
                  patch_kernels<Batched>(),
                  patch_kernels<Lanes<OneDouble<Doubles>>>(),
                  pack_record<Lanes<Doubles>, float>,
                  pack_record<Lanes<Doubles>, double>,
                  sweep_record<Doubles>};
  if constexpr (!std::is_void_v<Floats>) {
    version.multiply_single = multiply_small<Floats>;
    version.multiply_double = multiply_small<Doubles>;
  }
  return version;
}

}  // namespace phif
