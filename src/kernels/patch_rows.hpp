// Moves a patch's interior between the matrix's rows and the order of its panels. Each lane of V has its own rows:
// those of another patch, or of another vector. scale(i) gives the scales of the patch's i-th row.
#pragma once

#include "kernels/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// first_row(lane) points into the input, for idle lanes too.
template <class V, class FirstRow, class Scale>
inline void gather_rows(const PatchProgram &program, FirstRow first_row, Scale scale, double *unknowns) {
  const double *in[V::kWidth];
  for (int lane = 0; lane < V::kWidth; ++lane) in[lane] = first_row(lane);
  for (Index i = 0; i < program.interior; ++i)
    (V::gather(in, program.offsets[i]) * scale(i)).store(unknowns + Offset{program.positions[i]} * V::kWidth);
}

/// One live lane at a time within a run of rows, since stores are fastest when they follow each other in a cache line.
template <class V, class FirstRow, class Scale>
inline void scatter_rows(const PatchProgram &program, FirstRow first_row, Scale scale, const double *unknowns,
                         Offset lanes) {
  constexpr Index kRun = 64;
  for (Index first = 0; first < program.interior; first += kRun) {
    const Index n = program.interior - first < kRun ? program.interior - first : kRun;
    alignas(64) double run[kRun][V::kWidth];
    for (Index i = 0; i < n; ++i)
      (V::load(unknowns + Offset{program.positions[first + i]} * V::kWidth) * scale(first + i)).store(run[i]);
    for (int lane = 0; lane < V::kWidth && lane < lanes; ++lane) {
      double *const out = first_row(lane);
#pragma GCC unroll 4
      for (Index i = 0; i < n; ++i) out[program.offsets[first + i]] = run[i][lane];
    }
  }
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
