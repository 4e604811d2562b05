#include "base/array.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>

#include "base/account.hpp"
#include "base/failure.hpp"

namespace phif {
namespace {

void *allocate_aligned(std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const bool huge = bytes >= kHugePage && !Account::is_capped();
  void *memory = nullptr;
  if (posix_memalign(&memory, huge ? kHugePage : kCacheLine, bytes) != 0) return nullptr;
#ifdef MADV_HUGEPAGE
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

}  // namespace

void return_pages(void *memory, std::size_t bytes) noexcept {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes >= 4 * page && std::align(page, page, memory, bytes) != nullptr)
    madvise(memory, bytes / page * page, MADV_DONTNEED);
}

void *allocate_counted(std::size_t bytes, bool aligned) {
  Account::charge(bytes);
  const std::size_t asked = bytes > 0 ? bytes : 1;
  if (void *memory = aligned ? allocate_aligned(asked) : std::malloc(asked)) return memory;
  Account::refund(bytes);
  throw Failure(Cause::out_of_memory,
                format("out of memory: the system refused a further %.3g MB", static_cast<double>(bytes) / kMegabyte));
}

void free_counted(void *memory, std::size_t bytes) noexcept {
  Account::refund(bytes);
  if (Account::is_capped()) return_pages(memory, bytes);  // it is the process that must stay small
  std::free(memory);
}

}  // namespace phif
