// Instantiates all kernels for the registers of one instruction set.
#pragma once

#include "kernels/batch_packer.hpp"
#include "kernels/batch_product.hpp"
#include "kernels/batch_sweep.hpp"
#include "kernels/eigen.hpp"
#include "kernels/lone_sweep.hpp"
#include "kernels/patch_factor.hpp"
#include "kernels/record_sweep.hpp"
#include "kernels/small_product.hpp"

namespace phif {

template <class Sweep>
__attribute__((flatten, noinline)) void run_batch(const Batch &batch, Direction direction,
                                                  const SweepVectors &vectors) {
  Sweep(batch, direction, vectors).run();
}

template <class R>
void sweep_many(const Batch &batch, Direction direction, const SweepVectors &vectors) {
  using M = Lanes<R, (R::kWidth < kVectorsAtOnce ? 2 : 1)>;
  with_stored_type(batch.storage,
                   [&](auto stored) { run_batch<BatchProduct<M, decltype(stored)>>(batch, direction, vectors); });
}

template <class R>
struct PatchVersion {
  using Many = Lanes<R, (R::kWidth < 4 ? 2 : 1)>;
  using One = Lanes<OneDouble<R>>;

  static void sweep_batch(const Batch &batch, Direction direction, const SweepVectors &vectors) {
    with_stored_type(batch.storage,
                     [&](auto stored) { run_batch<BatchSweep<Many, decltype(stored)>>(batch, direction, vectors); });
  }
  static void sweep_lone(const Batch &batch, Direction direction, const SweepVectors &vectors) {
    with_stored_type(batch.storage, [&](auto stored) {
      run_batch<LoneSweep<Many, One, decltype(stored)>>(batch, direction, vectors);
    });
  }

  static constexpr PatchKernels lone() { return {1, factor_patches<One, R>, pack_lanes<One>, sweep_lone, nullptr}; }
  static constexpr PatchKernels batched(const PatchKernels &narrower) {
    return {Many::kWidth, factor_patches<Many, R>, pack_lanes<Many>, sweep_batch, &narrower};
  }
};

/// Without `Floats`, products are left to BLAS. The result must initialize a constant: no code of a version may run
/// before the processor is known to have its instructions.
template <class Doubles, class Floats = void>
constexpr Kernels make_version(const char *name, const PatchKernels &batched) {
  Kernels version{name,
                  Doubles::kWidth < 8,
                  nullptr,
                  nullptr,
                  Doubles::kWidth < 8 ? kBlasSize : kBlasSizeWide,
                  find_eigenvectors<Lanes<Doubles>>,
                  &batched,
                  sweep_many<Doubles>,
                  sweep_record<Doubles>};
  if constexpr (!std::is_void_v<Floats>) {
    version.multiply_single = multiply_small<Floats>;
    version.multiply_double = multiply_small<Doubles>;
  }
  return version;
}

}  // namespace phif
