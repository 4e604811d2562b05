// Rounds computed blocks to the storage precision, once, and appends them to the factor.
#pragma once

#include <cstring>

#include "factor/factor.hpp"
#include "kernels/record_packer.hpp"

namespace phif {

/// Fills in the batch's `data` and `unit`. Its program must be one of the factor's.
void append_batch(FactorPart &factor, Pool &pool, Side side, Batch batch, const BatchSource &source);

/// For the last batch, which is inverted. See PatchShape::pivot_rows. `work` has a row and a column for each of those.
void append_inverse(FactorPart &factor, Pool &pool, Side side, const double *panels, const List<Local> &pivot_rows,
                    MatrixView<double> work);

/// The record's matrix is `matrix`, or its transpose. An empty one is left out.
template <class T>
void append_record(FactorPart &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed);

/// Slot numbers where they lie among the factor's bytes.
struct StoredSlots {
  std::byte *data;
  Index size;

  Index get(Offset k) const {
    Index slot = 0;
    std::memcpy(&slot, data + k * sizeof slot, sizeof slot);
    return slot;
  }
  void set(Offset k, Index slot) const { std::memcpy(data + k * sizeof slot, &slot, sizeof slot); }
};

/// Those that the forward sweep writes to.
StoredSlots targets_of(const Batch &batch);
StoredSlots targets_of(const Record &record);
StoredSlots sources_of(const Record &record);

/// What a sweep reads, apart from the inverse.
Offset stored_bytes(const Batch &batch);

}  // namespace phif
