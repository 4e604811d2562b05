#include "factor/packing.hpp"

#include <cstring>

#include "base/assert.hpp"
#include "kernels/layout.hpp"

namespace phif {
namespace {

/// Calls pack(memory), and zeroes the spare bytes that follow.
template <class Pack>
const std::byte *append(Factor &factor, Pool &pool, Side side, Offset bytes, Offset spare, Pack pack) {
  PHIF_ASSERT(side == factor.sides.stored(side));
  const auto lifetime = side == Side::lower ? Pool::Lifetime::factor : Pool::Lifetime::upper_factor;
  factor.arena.push_back(pool.allocate(bytes + spare, lifetime));
  factor.bytes += bytes;
  std::byte *const memory = factor.arena.back().get();
  pack(memory);
  std::memset(memory + bytes, 0, spare);
  return memory;
}

}  // namespace

void append_batch(Factor &factor, Pool &pool, Side side, Batch batch, const BatchSource &source) {
  const PatchKernels &kernels = factor.kernels->for_patches(batch.lanes);
  PHIF_ASSERT(batch.lanes >= 1 && batch.lanes <= kernels.lanes);
  with_stored_type(batch.precision, [&](auto stored) {
    const BatchLayout<void, decltype(stored)> layout(*batch.program, batch.lanes);
    batch.data = append(factor, pool, side, layout.bytes, layout.kSpareBytes,
                        [&](std::byte *to) { batch.unit = kernels.pack(batch, source, to); });
  });
  factor.entries += Offset{batch.program->head_entries + batch.program->body_entries} * batch.lanes;
  factor.batches[side].push_back(batch);
}

template <class T>
void append_record(Factor &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed) {
  if (matrix.rows == 0 || matrix.cols == 0) return;
  PHIF_ASSERT(header.kind == Record::Kind::update || matrix.rows == matrix.cols);
  Record record{nullptr, matrix.rows, matrix.cols, header.kind, header.precision};
  RecordSource<T> source{matrix.data, 1, matrix.stride, header.sources, header.targets, nullptr};
  if (transposed) {
    std::swap(record.rows, record.cols);
    std::swap(source.row_step, source.column_step);
  }
  Array<T> scratch(Offset{kRecordPanelWidth} * (record.rows + kBlockRows));
  source.scratch = scratch.data();
  with_stored_type(header.precision, [&](auto stored) {
    const RecordLayout<void, decltype(stored)> layout(record);
    record.data = append(factor, pool, side, layout.bytes(), layout.spare_bytes(),
                         [&](std::byte *to) { factor.kernels->pack_record(record, source, to); });
    factor.entries += layout.entries();
  });
  factor.records[side].push_back(record);
}

template void append_record(Factor &, Pool &, Side, const RecordHeader &, MatrixView<float>, bool);
template void append_record(Factor &, Pool &, Side, const RecordHeader &, MatrixView<double>, bool);

}  // namespace phif
