// Rounds computed blocks to the storage precision, once, and appends them to the factor.
#pragma once

#include "factor/factor.hpp"
#include "kernels/record_packer.hpp"

namespace phif {

/// Fills in the batch's `data` and `unit`. Its program must be one of the factor's.
void append_batch(Factor &factor, Pool &pool, Side side, Batch batch, const BatchSource &source);

/// The record's matrix is `matrix`, or its transpose. An empty one is left out.
template <class T>
void append_record(Factor &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed);

}  // namespace phif
