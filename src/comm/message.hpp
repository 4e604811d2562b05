// Setup messages: plain values written one after another, and read back in the same order.
#pragma once

#include <cstring>
#include <map>
#include <vector>

#include "base/array.hpp"
#include "base/assert.hpp"

namespace phif {

class Message {
 public:
  template <class T>
  void write(const T *values, Offset n) {
    static_assert(std::is_trivially_copyable_v<T>);
    const std::size_t end = bytes_.size();
    bytes_.resize(end + n * sizeof(T));
    if (n > 0) std::memcpy(bytes_.data() + end, values, n * sizeof(T));
  }
  template <class T>
  void write(const T &value) {
    write(&value, 1);
  }
  template <class T, class Allocator>
  void write_list(const std::vector<T, Allocator> &values) {
    write(count(values));
    write(values.data(), count(values));
  }
  /// The reader must know the shape.
  template <class T>
  void write_matrix(MatrixView<T> matrix) {
    for (Index j = 0; j < matrix.cols; ++j) write(matrix.data + j * matrix.stride, matrix.rows);
  }

  template <class T>
  void read(T *values, Offset n) {
    PHIF_ASSERT(position_ + n * sizeof(T) <= bytes_.size());
    if (n > 0) std::memcpy(values, bytes_.data() + position_, n * sizeof(T));
    position_ += n * sizeof(T);
  }
  template <class T>
  T read() {
    T value{};
    read(&value, 1);
    return value;
  }
  template <class T>
  std::vector<T> read_list() {
    std::vector<T> values(read<Index>());
    read(values.data(), count(values));
    return values;
  }
  template <class T>
  void read_matrix(MatrixView<T> matrix) {
    for (Index j = 0; j < matrix.cols; ++j) read(matrix.data + j * matrix.stride, matrix.rows);
  }

  bool exhausted() const { return position_ == bytes_.size(); }
  Array<std::byte> &bytes() { return bytes_; }

 private:
  Array<std::byte> bytes_;
  std::size_t position_ = 0;
};

/// Messages by the rank that they go to, or came from.
using Mail = std::map<int, Message>;

}  // namespace phif
