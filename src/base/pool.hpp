// The memory of a factorization: recycled, because fresh pages are slow.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "base/types.hpp"

namespace phif {

/// Hands out consecutive pieces of large chunks. A chunk is reused once all its pieces are released, which suits
/// blocks that die in about the order of their birth. Chunks freed by the active matrix go on to hold the factor.
/// The threads of a Team may allocate and release at once. Each fills chunks of its own.
class Pool {
  struct Chunk;
  struct Release {
    Chunk *chunk;
    void operator()(std::byte *piece) const;
  };

 public:
  /// Must not outlive its pool.
  using Buffer = std::unique_ptr<std::byte, Release>;

  /// Pieces of one lifetime are neighbours in memory. `alone` gets a chunk of its own.
  enum class Lifetime { level, factor, upper_factor, alone };

  Pool() = default;
  Pool(const Pool &) = delete;
  Pool &operator=(const Pool &) = delete;
  ~Pool() { trim(); }

  /// Starts a factorization of `rows` local rows, by the open Team.
  void start(Index rows);

  /// Aligned to 32 bytes and not initialized. Throws Failure.
  Buffer allocate(Offset bytes, Lifetime lifetime);

  /// Returns the unused chunks to the system.
  void trim();

 private:
  Chunk *take_chunk(Offset bytes);
  void release(Chunk *chunk);
  void close_chunks();
  void destroy(Chunk *chunk);

  Offset chunk_bytes_ = 0;
  std::vector<std::array<Chunk *, 3>> open_;  // by thread and lifetime

  std::mutex mutex_;  // guards the rest
  Offset held_ = 0;
  Offset peak_ = 0;
  Chunk *spare_ = nullptr;  // a linked list
};

/// Room for one temporary matrix at a time.
template <class T>
class Scratch {
 public:
  explicit Scratch(Pool &pool) : pool_(pool) {}

  /// Not initialized, and valid until the next call.
  MatrixView<T> matrix(Index rows, Index cols) { return {array(Offset{rows} * cols), rows, cols, rows > 0 ? rows : 1}; }

  /// The same, for each side. With one side, the two are the same matrix.
  BySide<MatrixView<T>> matrices(Index rows, Index cols, Sides sides) {
    const MatrixView<T> all = matrix(rows, cols * sides.count());
    return {all.col_range(0, cols), all.col_range(all.cols - cols, cols)};
  }

  T *array(Offset size) {
    if (size > capacity_ || !buffer_) {
      buffer_.reset();
      capacity_ = size + size / 4;
      buffer_ = pool_.allocate(capacity_ * Offset{sizeof(T)}, Pool::Lifetime::alone);
    }
    return reinterpret_cast<T *>(buffer_.get());
  }

 private:
  Pool &pool_;
  Pool::Buffer buffer_;
  Offset capacity_ = 0;
};

/// A dense matrix for each side, that lives for about one level.
template <class T>
class Dense {
 public:
  Dense() = default;
  /// Not initialized.
  Dense(Pool &pool, Index rows, Index cols, Sides sides = Sides())
      : buffer_(pool.allocate(Offset{rows} * cols * sides.count() * Offset{sizeof(T)}, Pool::Lifetime::level)),
        rows_(rows),
        cols_(cols),
        sides_(sides) {}

  explicit operator bool() const { return buffer_ != nullptr; }
  MatrixView<T> view(Side side = Side::lower) const {
    return all_sides().col_range(sides_.stored(side) == Side::upper ? cols_ : 0, cols_);
  }
  /// Side by side. Empty if there is no matrix.
  MatrixView<T> all_sides() const {
    return {reinterpret_cast<T *>(buffer_.get()), rows_, cols_ * sides_.count(), rows_ > 0 ? rows_ : 1};
  }

 private:
  Pool::Buffer buffer_;
  Index rows_ = 0;
  Index cols_ = 0;
  Sides sides_;
};

}  // namespace phif
