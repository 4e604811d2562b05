// Rounds a matrix to a Record, in the layouts of kernels/layout.hpp.
#pragma once

#include <functional>

#include "base/array.hpp"
#include "kernels/kernels.hpp"

namespace phif {

/// For a `lower` or `square` record, the two lists of slots hold the same ones, in any order.
struct RecordHeader {
  Record::Kind kind;
  Storage storage;
  const Index *sources;
  const Index *targets;
  double resolution = 0;  // for an update in `half`: the error that may be left, over the largest entry
};

struct PackedRecord {
  Record record;
  Offset entries;  // that are stored
};

/// Returns room for a record's bytes, and for spare ones after them.
using RecordRoom = std::function<std::byte *(Offset bytes, Offset spare)>;

/// The record's matrix is `matrix`, or its transpose. It is not empty.
template <class T>
PackedRecord pack_record(const RecordHeader &header, MatrixView<T> matrix, bool transposed, const RecordRoom &room);

}  // namespace phif
