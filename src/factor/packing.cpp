#include "factor/packing.hpp"

#include "base/assert.hpp"
#include "factor/inverted_patch.hpp"
#include "kernels/layout.hpp"

namespace phif {
namespace {

std::byte *make_room(FactorPart &factor, Pool &pool, Side side, Offset bytes, Offset spare) {
  PHIF_ASSERT(side == factor.sides.stored(side));
  const auto lifetime = side == Side::lower ? Pool::Lifetime::factor : Pool::Lifetime::upper_factor;
  factor.arena.push_back(pool.allocate(bytes + spare, lifetime));
  factor.bytes += bytes;
  return factor.arena.back().get();
}

template <class T>
Record pack(FactorPart &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
            bool transposed) {
  const PackedRecord packed = pack_record(header, matrix, transposed, [&](Offset bytes, Offset spare) {
    return make_room(factor, pool, side, bytes, spare);
  });
  factor.entries += packed.entries;
  return packed.record;
}

}  // namespace

void append_batch(FactorPart &factor, Pool &pool, Side side, Batch batch, const BatchSource &source) {
  const PatchKernels &kernels = factor.kernels->for_patches(batch.lanes);
  PHIF_ASSERT(batch.lanes >= 1 && batch.lanes <= kernels.lanes);
  with_stored_type(batch.storage, [&](auto stored) {
    const BatchLayout<void, decltype(stored)> layout(batch);
    std::byte *const room = make_room(factor, pool, side, layout.bytes, layout.kSpareBytes);
    batch.data = room;
    batch.unit = kernels.pack(batch, source, room);
  });
  const PatchProgram &program = *batch.program;
  const Offset in_panels = batch.is_inverted ? 0 : program.head_entries + program.body_entries;
  factor.entries += (in_panels + program.n_couplings) * batch.lanes;
  factor.batches[side].push_back(batch);
}

void append_inverse(FactorPart &factor, Pool &pool, Side side, const double *panels, const List<Local> &pivot_rows,
                    MatrixView<double> work) {
  Batch &batch = factor.batches[side].back();
  List<Index> unknowns;
  for (const Local row : pivot_rows) unknowns.push_back(batch.program->positions[row]);
  invert_panels(*batch.program, panels, unknowns, work);
  const RecordHeader header{Record::Kind::lower, batch.storage, unknowns.data(), unknowns.data()};
  batch.inverse = pack(factor, pool, side, header, work, true);
}

template <class T>
void append_record(FactorPart &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed) {
  if (matrix.rows == 0 || matrix.cols == 0) return;
  factor.records[side].push_back(pack(factor, pool, side, header, matrix, transposed));
}

StoredSlots targets_of(const Batch &batch) {
  const Index size = batch.program->boundary * batch.lanes;
  return {const_cast<std::byte *>(batch.data) + stored_bytes(batch) - size * sizeof(Index), size};
}

StoredSlots targets_of(const Record &record) {
  return {const_cast<std::byte *>(record.data) + record.bytes - record.rows * sizeof(Index), record.rows};
}

StoredSlots sources_of(const Record &record) { return {const_cast<std::byte *>(record.data), record.cols}; }

Offset stored_bytes(const Batch &batch) {
  Offset bytes = 0;
  with_stored_type(batch.storage, [&](auto stored) { bytes = BatchLayout<void, decltype(stored)>(batch).bytes; });
  return bytes;
}

template void append_record(FactorPart &, Pool &, Side, const RecordHeader &, MatrixView<float>, bool);
template void append_record(FactorPart &, Pool &, Side, const RecordHeader &, MatrixView<double>, bool);

}  // namespace phif
