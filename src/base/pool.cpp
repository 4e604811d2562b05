#include "base/pool.hpp"

#include <algorithm>
#include <atomic>

#include "base/array.hpp"
#include "base/assert.hpp"
#include "base/team.hpp"

namespace phif {

struct Pool::Chunk {
  Pool *pool = nullptr;
  Array<std::byte> memory;
  Offset used = 0;
  std::atomic<Offset> users = 0;  // its pieces, and the thread that is filling it
  Chunk *next_spare = nullptr;

  Offset size() const { return static_cast<Offset>(memory.size()); }
};

void Pool::Release::operator()(std::byte * /*piece*/) const { chunk->pool->release(chunk); }

void Pool::start(Index rows) {
  // A few percent of a thread's share of the factor, so that partly used chunks waste little.
  Offset wanted = Offset{8} << 10;
  while (wanted * Team::size() < Offset{rows} * 16 && wanted < (Offset{4} << 20)) wanted *= 2;
  wanted != chunk_bytes_ ? trim() : close_chunks();
  open_.resize(Team::size());
  chunk_bytes_ = wanted;
  peak_ = held_;
}

Pool::Buffer Pool::allocate(Offset bytes, Lifetime lifetime) {
  PHIF_ASSERT(Team::member() < count(open_));
  bytes = round_up<Offset>(std::max<Offset>(bytes, 1), 32);
  Chunk *chunk = nullptr;
  if (lifetime == Lifetime::alone || bytes > chunk_bytes_ / 2) {
    chunk = take_chunk(bytes);
  } else {
    Chunk *&open = open_[Team::member()][static_cast<int>(lifetime)];
    if (open != nullptr && open->used + bytes > open->size()) release(std::exchange(open, nullptr));
    if (open == nullptr) {
      open = take_chunk(chunk_bytes_);
      open->users.store(1, std::memory_order_relaxed);
    }
    chunk = open;
  }
  std::byte *piece = chunk->memory.data() + chunk->used;
  chunk->used += bytes;
  chunk->users.fetch_add(1, std::memory_order_relaxed);
  return Buffer(piece, Release{chunk});
}

Pool::Chunk *Pool::take_chunk(Offset bytes) {
  const std::lock_guard lock(mutex_);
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

void Pool::release(Chunk *chunk) {
  if (chunk->users.fetch_sub(1, std::memory_order_acq_rel) > 1) return;
  const std::lock_guard lock(mutex_);
  if (chunk->size() != chunk_bytes_) return destroy(chunk);
  chunk->used = 0;
  chunk->next_spare = std::exchange(spare_, chunk);
}

void Pool::destroy(Chunk *chunk) {
  held_ -= chunk->size();
  delete chunk;
}

void Pool::close_chunks() {
  for (auto &of_thread : open_) {
    for (Chunk *&open : of_thread) {
      if (open != nullptr) release(std::exchange(open, nullptr));
    }
  }
}

void Pool::trim() {
  close_chunks();
  while (spare_ != nullptr) {
    return_pages(spare_->memory.data(), spare_->memory.size());
    destroy(std::exchange(spare_, spare_->next_spare));
  }
}

}  // namespace phif
