#include "kernels/lapack.hpp"

#include <dlfcn.h>
#include <sys/mman.h>

#include <algorithm>
#include <mutex>

#include "base/array.hpp"
#include "base/crowding.hpp"
#include "base/failure.hpp"

// The trailing std::size_t arguments are the lengths of the strings, which Fortran expects.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void sgemm_(const char *, const char *, const int *, const int *, const int *, const float *, const float *,
            const int *, const float *, const int *, const float *, float *, const int *, std::size_t, std::size_t);
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *, const double *,
            const int *, const double *, const int *, const double *, double *, const int *, std::size_t, std::size_t);
void ssyrk_(const char *, const char *, const int *, const int *, const float *, const float *, const int *,
            const float *, float *, const int *, std::size_t, std::size_t);
void dsyrk_(const char *, const char *, const int *, const int *, const double *, const double *, const int *,
            const double *, double *, const int *, std::size_t, std::size_t);
void dtrsm_(const char *, const char *, const char *, const char *, const int *, const int *, const double *,
            const double *, const int *, double *, const int *, std::size_t, std::size_t, std::size_t, std::size_t);
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *, int *,
             const int *, int *, std::size_t, std::size_t);
void dgeqrf_(const int *, const int *, double *, const int *, double *, double *, const int *, int *);
void dgeqp3_(const int *, const int *, double *, const int *, int *, double *, double *, const int *, int *);
void dorgqr_(const int *, const int *, const int *, double *, const int *, const double *, double *, const int *,
             int *);
}
// NOLINTEND(readability-identifier-naming)

namespace phif::lapack {
namespace {

/// OpenBLAS maps a buffer at its first call and keeps it. If the system refuses, it asks again for ever. So see first
/// that there is room, and then make it take the buffer.
void secure_buffer() {
  constexpr std::size_t kLargestBuffer = std::size_t{130} << 20;  // 128 MB on x86-64, and a little for its alignment
  static bool is_secured = dlsym(RTLD_DEFAULT, "openblas_get_num_threads") == nullptr;
  if (is_secured) return;
  void *room = mmap(nullptr, kLargestBuffer, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED)
    throw Failure(Cause::out_of_memory, "out of memory: the system refused 130 MB of address space for OpenBLAS");
  munmap(room, kLargestBuffer);
  const int n = 1;
  const double one = 1;
  double x = 1;
  dtrsm_("L", "U", "N", "N", &n, &n, &one, &one, &n, &x, &n, 1, 1, 1, 1);
  is_secured = true;
}

/// Hold the result during a call. Threads must take turns where OpenBLAS was built without locks, as it may be if it
/// has no threads of its own, and where it could be refused a buffer for each.
[[nodiscard]] std::unique_lock<std::mutex> enter() {
  static const auto has_threads = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  static std::mutex mutex;
  std::unique_lock lock(mutex);
  secure_buffer();
  if (has_threads == nullptr || (has_threads() != 0 && !is_address_space_limited())) lock.unlock();
  return lock;
}

template <class T>
int leading(MatrixView<T> matrix) {
  return static_cast<int>(matrix.stride);
}

template <class T, class Gemm, class Syrk>
void multiply_with(const Product<T> &p, Gemm gemm, Syrk syrk) {
  const auto turn = enter();
  const T alpha = p.subtract ? -1 : 1;
  const T beta = p.subtract ? 1 : 0;
  const int lda = leading(p.a);
  const int ldb = leading(p.b);
  const int ldc = leading(p.c);
  int done = 0;
  if (p.shape == Product<T>::Shape::lower_c && p.transpose_b && p.a.data == p.b.data) {
    syrk("L", "N", &p.c.cols, &p.a.cols, &alpha, p.a.data, &lda, &beta, p.c.data, &ldc, 1, 1);
    done = p.c.cols;
  }
  const int rows = p.c.rows - done;
  if (rows == 0) return;
  gemm("N", p.transpose_b ? "T" : "N", &rows, &p.c.cols, &p.a.cols, &alpha, p.a.data + done, &lda, p.b.data, &ldb,
       &beta, p.c.data + done, &ldc, 1, 1);
}

/// Calls routine(work, size, info) twice: to ask for the size of the workspace, and to compute.
template <class Routine>
void with_workspace(const char *name, Routine routine) {
  const auto turn = enter();
  double wanted = 0;
  int size = -1;
  int info = 0;
  routine(&wanted, &size, &info);
  size = std::max(1, static_cast<int>(wanted));
  List<double> work(size);
  if (info == 0) routine(work.data(), &size, &info);
  if (info != 0) throw Failure(Cause::other, format("LAPACK's %s failed with info = %d", name, info));
}

}  // namespace

void multiply(const Product<float> &product) { multiply_with(product, sgemm_, ssyrk_); }
void multiply(const Product<double> &product) { multiply_with(product, dgemm_, dsyrk_); }

std::vector<double> eigenvectors(MatrixView<double> a) {
  std::vector<double> values(a.rows);
  std::vector<int> integers(3 + 5 * a.rows);
  const int n_integers = count(integers);
  const int lda = leading(a);
  with_workspace("dsyevd", [&](double *work, const int *size, int *info) {
    dsyevd_("V", "L", &a.rows, a.data, &lda, values.data(), work, size, integers.data(), &n_integers, info, 1, 1);
  });
  return values;
}

std::vector<double> qr(MatrixView<double> a) {
  std::vector<double> scalars(std::min(a.rows, a.cols));
  const int lda = leading(a);
  with_workspace("dgeqrf", [&](double *work, const int *size, int *info) {
    dgeqrf_(&a.rows, &a.cols, a.data, &lda, scalars.data(), work, size, info);
  });
  return scalars;
}

std::vector<double> pivoted_qr(MatrixView<double> a, std::vector<Index> &order) {
  std::vector<double> scalars(std::min(a.rows, a.cols));
  order.assign(a.cols, 0);
  const int lda = leading(a);
  with_workspace("dgeqp3", [&](double *work, const int *size, int *info) {
    dgeqp3_(&a.rows, &a.cols, a.data, &lda, order.data(), scalars.data(), work, size, info);
  });
  for (Index &column : order) --column;
  return scalars;
}

void form_q(MatrixView<double> a, const std::vector<double> &scalars) {
  const int reflectors = count(scalars);
  const int lda = leading(a);
  with_workspace("dorgqr", [&](double *work, const int *size, int *info) {
    dorgqr_(&a.rows, &a.cols, &reflectors, a.data, &lda, scalars.data(), work, size, info);
  });
}

void solve_upper(MatrixView<double> r, MatrixView<double> b) {
  const auto turn = enter();
  const double one = 1;
  const int ldr = leading(r);
  const int ldb = leading(b);
  dtrsm_("L", "U", "N", "N", &b.rows, &b.cols, &one, r.data, &ldr, b.data, &ldb, 1, 1, 1, 1);
}

}  // namespace phif::lapack
