// Rounds computed blocks to the storage precision, once, and appends them to the factor.
#pragma once

#include "factor/factor.hpp"

namespace phif {

/// Fills in the batch's `data` and `unit`. Its program must be one of the factor's.
void append_batch(Factor &factor, Pool &pool, Side side, Batch batch, const BatchSource &source);

/// Slots. For a `lower` or `square` record, the two lists hold the same ones, in any order.
struct RecordHeader {
  Record::Kind kind;
  Precision precision;
  const Index *sources;
  const Index *targets;
};

/// The record's matrix is `matrix`, or its transpose. An empty one is left out.
template <class T>
void append_record(Factor &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed);

}  // namespace phif
