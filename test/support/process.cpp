#include "support/process.hpp"

#include <dlfcn.h>
#include <mpi.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <utility>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define PHIF_TEST_SANITIZED
#endif
#endif
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    !defined(PHIF_TEST_SANITIZED)
#if __GLIBC_PREREQ(2, 33)
#define PHIF_TEST_GLIBC_HEAP
#include <malloc.h>
#endif
#endif

namespace {

long communicators = 0;
int reductions_until_failure = -1;
thread_local long allocations = 0;

int count_new(int status, const MPI_Comm *comm) {
  if (*comm != MPI_COMM_NULL) ++communicators;
  return status;
}

bool lies_in_phif(const void *address) {
  Dl_info where{};
  return dladdr(address, &where) != 0 && std::strstr(where.dli_fname, "libphif") != nullptr;
}

double status_bytes(const std::string &field) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == field) status >> kilobytes;
  return 1024 * kilobytes;
}

void set_or_remove(const char *name, const char *value) { value ? setenv(name, value, 1) : unsetenv(name); }

}  // namespace

// These take the place of the libraries' own functions in the whole process, and so have their names.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming, readability-inconsistent-*)
extern "C" {

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *made) { return count_new(PMPI_Comm_dup(comm, made), made); }

int MPI_Comm_create(MPI_Comm comm, MPI_Group group, MPI_Comm *made) {
  return count_new(PMPI_Comm_create(comm, group, made), made);
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm *made) {
  return count_new(PMPI_Comm_split(comm, colour, key, made), made);
}

int MPI_Comm_split_type(MPI_Comm comm, int type, int key, MPI_Info info, MPI_Comm *made) {
  return count_new(PMPI_Comm_split_type(comm, type, key, info, made), made);
}

int MPI_Comm_free(MPI_Comm *comm) {
  --communicators;
  return PMPI_Comm_free(comm);
}

// The parentheses keep PETSc's macro of this name away.
int(MPI_Allreduce)(const void *input, void *output, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  const int status = PMPI_Allreduce(input, output, count, type, operation, comm);
  const bool counted = reductions_until_failure >= 0 && lies_in_phif(__builtin_return_address(0));
  return counted && reductions_until_failure-- == 0 ? MPI_ERR_OTHER : status;
}

#ifdef PHIF_TEST_GLIBC_HEAP
void *__libc_malloc(std::size_t);
void *__libc_memalign(std::size_t, std::size_t);

void *malloc(std::size_t bytes) noexcept {
  ++allocations;
  return __libc_malloc(bytes);
}

void *memalign(std::size_t alignment, std::size_t bytes) noexcept {
  ++allocations;
  return __libc_memalign(alignment, bytes);
}

void *aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept { return memalign(alignment, bytes); }

int posix_memalign(void **memory, std::size_t alignment, std::size_t bytes) noexcept {
  *memory = memalign(alignment, bytes);
  return *memory ? 0 : ENOMEM;
}
#endif
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming, readability-inconsistent-*)

namespace support {

long live_communicators() { return communicators; }

int fail_reduction_after(int calls) { return std::exchange(reductions_until_failure, calls); }

long allocation_count() { return allocations; }

#ifdef PHIF_TEST_GLIBC_HEAP
bool can_watch_memory() { return true; }

double heap_bytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}
#else
bool can_watch_memory() { return false; }

double heap_bytes() { return 0; }
#endif

double address_space_bytes() { return status_bytes("VmSize:"); }

double peak_growth_bytes(const std::function<void()> &action) {
#ifdef PHIF_TEST_GLIBC_HEAP
  malloc_trim(0);  // or the reuse of freed pages would hide growth
#endif
  std::ofstream("/proc/self/clear_refs") << "5";  // resets the peak
  const double before = status_bytes("VmRSS:");
  action();
  return status_bytes("VmHWM:") - before;
}

MemoryLimit::MemoryLimit(double headroom) {
  getrlimit(RLIMIT_AS, &original_);
  const rlimit limit{static_cast<rlim_t>(address_space_bytes() + headroom), original_.rlim_max};
  setrlimit(RLIMIT_AS, &limit);
}

EnvironmentVariable::EnvironmentVariable(const char *name, const char *value) : name_(name) {
  if (const char *original = std::getenv(name)) original_ = original;
  set_or_remove(name, value);
}

EnvironmentVariable::~EnvironmentVariable() { set_or_remove(name_, original_ ? original_->c_str() : nullptr); }

}  // namespace support
