#include "kernels/environment.hpp"

#include <dlfcn.h>
#include <omp.h>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace phif {
namespace {

/// Null unless the process has OpenBLAS.
template <class Function>
Function *find(const char *name) {
  return reinterpret_cast<Function *>(dlsym(RTLD_DEFAULT, name));
}

void set_blas_threads(int threads) {
  if (auto *set = find<void(int)>("openblas_set_num_threads")) set(threads);
}

}  // namespace

QuietArithmetic::QuietArithmetic() {
  std::feholdexcept(&saved_);
#ifdef __SSE2__
  constexpr unsigned kFlushToZero = 0x8000;
  constexpr unsigned kDenormalsAreZero = 0x40;
  _mm_setcsr(_mm_getcsr() | kFlushToZero | kDenormalsAreZero);
#elif defined(__aarch64__)
  constexpr unsigned long kFlushToZero = 1UL << 24;  // of inputs and results alike
  unsigned long control = 0;
  __asm__ volatile("mrs %0, fpcr" : "=r"(control));
  __asm__ volatile("msr fpcr, %0" : : "r"(control | kFlushToZero));
#endif
}

QuietArithmetic::~QuietArithmetic() { std::fesetenv(&saved_); }

SerialBlas::SerialBlas() : saved_openmp_(omp_get_max_threads()) {
  if (auto *get = find<int()>("openblas_get_num_threads")) saved_ = get();
  if (saved_ > 1) set_blas_threads(1);
  omp_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
  if (saved_ > 1) set_blas_threads(saved_);
  omp_set_num_threads(saved_openmp_);  // last, since an OpenBLAS with OpenMP sets this too
}

}  // namespace phif
