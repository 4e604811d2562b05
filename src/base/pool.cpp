#include "base/pool.hpp"

#include <algorithm>

#include "base/array.hpp"

namespace phif {

struct Pool::Chunk {
  Pool *pool = nullptr;
  Array<std::byte> memory;
  Offset used = 0;
  Offset pieces = 0;
  Chunk *next_spare = nullptr;

  Offset size() const { return static_cast<Offset>(memory.size()); }
};

void Pool::Release::operator()(std::byte * /*piece*/) const {
  if (--chunk->pieces == 0) chunk->pool->give_back(chunk);
}

void Pool::start(Index rows) {
  // A few percent of the factor, so that partly used chunks waste little.
  Offset wanted = Offset{8} << 10;
  while (wanted < Offset{rows} * 16 && wanted < (Offset{4} << 20)) wanted *= 2;
  if (wanted != chunk_bytes_) trim();
  chunk_bytes_ = wanted;
  peak_ = held_;
}

Pool::Buffer Pool::allocate(Offset bytes, Lifetime lifetime) {
  bytes = round_up<Offset>(std::max<Offset>(bytes, 1), 32);
  Chunk *chunk = nullptr;
  if (lifetime == Lifetime::alone || bytes > chunk_bytes_ / 2) {
    chunk = take_chunk(bytes);
  } else {
    Chunk *&open = open_[static_cast<int>(lifetime)];
    if (open == nullptr || open->used + bytes > open->size()) open = take_chunk(chunk_bytes_);
    chunk = open;
  }
  std::byte *piece = chunk->memory.data() + chunk->used;
  chunk->used += bytes;
  ++chunk->pieces;
  return Buffer(piece, Release{chunk});
}

Pool::Chunk *Pool::take_chunk(Offset bytes) {
  if (bytes == chunk_bytes_ && spare_ != nullptr) return std::exchange(spare_, spare_->next_spare);
  // Spare chunks make way for one of another size, rather than let it raise the peak.
  while (spare_ != nullptr && held_ + bytes > peak_) destroy(std::exchange(spare_, spare_->next_spare));

  auto chunk = std::make_unique<Chunk>();
  chunk->pool = this;
  chunk->memory.resize(bytes);
  held_ += bytes;
  peak_ = std::max(peak_, held_);
  return chunk.release();
}

void Pool::give_back(Chunk *chunk) {
  std::replace(open_.begin(), open_.end(), chunk, static_cast<Chunk *>(nullptr));
  if (chunk->size() != chunk_bytes_) return destroy(chunk);
  chunk->used = 0;
  chunk->next_spare = std::exchange(spare_, chunk);
}

void Pool::destroy(Chunk *chunk) {
  held_ -= chunk->size();
  delete chunk;
}

void Pool::trim() {
  while (spare_ != nullptr) {
    return_pages(spare_->memory.data(), spare_->memory.size());
    destroy(std::exchange(spare_, spare_->next_spare));
  }
}

}  // namespace phif
