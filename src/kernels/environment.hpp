// Process-wide settings that the kernels need, each changed for one scope and then put back.
#pragma once

#include <cfenv>

namespace phif {

/// Masks floating-point traps, which idle SIMD lanes could spring, and flushes denormals to zero: the factor of a
/// well-conditioned matrix decays into them, and they are slow.
class QuietArithmetic {
 public:
  QuietArithmetic();
  QuietArithmetic(const QuietArithmetic &) = delete;
  QuietArithmetic &operator=(const QuietArithmetic &) = delete;
  ~QuietArithmetic();

 private:
  std::fenv_t saved_{};
};

/// Runs OpenBLAS, and any BLAS that follows OpenMP's setting, on one thread. Their default of a thread per core, under
/// each of our threads and ranks, makes small calls many times slower.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas &) = delete;
  SerialBlas &operator=(const SerialBlas &) = delete;
  ~SerialBlas();

 private:
  int saved_ = 1;
  int saved_openmp_;
};

}  // namespace phif
