// The state of this process that a guest library must leave as it found it.
#pragma once

#include <sys/resource.h>

#include <functional>
#include <optional>
#include <string>

namespace support {

/// Communicators made less those freed, counted through MPI's profiling interface.
long live_communicators();

/// After this many more calls of MPI_Allreduce() from PHIF's library, one does its work but returns an error.
/// A negative count withdraws that. Returns what was left of the previous count.
int fail_reduction_after(int calls);

/// Whether the four below work: they need glibc's allocator, which a sanitizer replaces.
bool can_watch_memory();

/// How often this thread has asked for heap memory.
long allocation_count();
double heap_bytes();
double address_space_bytes();

/// By how much the resident memory, at its highest during `action`, exceeds what it was before.
double peak_growth_bytes(const std::function<void()> &action);

/// While it lives, allocations fail once the process has grown by `headroom` bytes.
class MemoryLimit {
 public:
  explicit MemoryLimit(double headroom);
  MemoryLimit(const MemoryLimit &) = delete;
  MemoryLimit &operator=(const MemoryLimit &) = delete;
  ~MemoryLimit() { setrlimit(RLIMIT_AS, &original_); }

 private:
  rlimit original_{};
};

/// Sets an environment variable while it lives, or with a null value removes it.
class EnvironmentVariable {
 public:
  EnvironmentVariable(const char *name, const char *value);
  EnvironmentVariable(const EnvironmentVariable &) = delete;
  EnvironmentVariable &operator=(const EnvironmentVariable &) = delete;
  ~EnvironmentVariable();

 private:
  const char *name_;
  std::optional<std::string> original_;
};

}  // namespace support
