// Vectors for whatever grows with the problem. They count towards the open Account.
#pragma once

#include <new>
#include <utility>
#include <vector>

#include "base/types.hpp"

namespace phif {

/// With `aligned`, on a cache line; large requests then ask for huge pages, since the first touch of small pages costs
/// more than filling them. Throws Failure.
void *allocate_counted(std::size_t bytes, bool aligned);
void free_counted(void *memory, std::size_t bytes) noexcept;

/// For a block that is about to be freed: malloc would keep its pages.
void return_pages(void *memory, std::size_t bytes) noexcept;

/// With `Raw`, memory is aligned, and resize() does not zero it.
template <class T, bool Raw>
struct CountingAllocator {
  using value_type = T;
  template <class U>
  struct rebind {
    using other = CountingAllocator<U, Raw>;
  };

  CountingAllocator() = default;
  template <class U>
  CountingAllocator(const CountingAllocator<U, Raw> & /*other*/) {}

  T *allocate(std::size_t n) { return static_cast<T *>(allocate_counted(n * sizeof(T), Raw)); }
  void deallocate(T *memory, std::size_t n) { free_counted(memory, n * sizeof(T)); }

  template <class U, bool Uninitialized = Raw, class = std::enable_if_t<Uninitialized>>
  void construct(U *where) {
    new (where) U;
  }

  bool operator==(const CountingAllocator & /*other*/) const { return true; }
  bool operator!=(const CountingAllocator & /*other*/) const { return false; }
};

/// For arrays as long as the matrix: on huge pages, and not zeroed by resize().
template <class T>
using Array = std::vector<T, CountingAllocator<T, true>>;

/// For short or many lists: a plain vector, but counted.
template <class T>
using List = std::vector<T, CountingAllocator<T, false>>;

/// For a loop that reads an array in order, up or down, and is about to read these n entries. Between short rows the
/// hardware does not fetch far enough ahead: this takes a third off a sparse sweep.
template <int Step = 1, class T>
inline void read_ahead(const T *now, Offset n) {
  constexpr Offset kLine = 64;
  const char *const ahead = reinterpret_cast<const char *>(now) + Step * 64 * kLine;
  __builtin_prefetch(ahead);
  for (Offset k = kLine; k < n * Offset{sizeof(T)}; k += kLine) __builtin_prefetch(ahead + Step * k);
}

template <class... Vectors>
Offset bytes_of(const Vectors &...vectors) {
  return (static_cast<Offset>(vectors.size() * sizeof(typename Vectors::value_type)) + ...);
}

}  // namespace phif
