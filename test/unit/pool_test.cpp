#include "base/pool.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>

#include "base/account.hpp"
#include "base/array.hpp"
#include "base/failure.hpp"

namespace {

using phif::Pool;

TEST(Pool, PiecesAreAlignedAndDoNotOverlap) {
  Pool pool;
  pool.start(100);
  std::vector<Pool::Buffer> pieces;
  const auto size = [](int k) { return 1 + k * k; };
  for (int k = 0; k < 200; ++k) {
    pieces.push_back(pool.allocate(size(k), static_cast<Pool::Lifetime>(k % 4)));
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(pieces[k].get()) % 32, 0U);
    std::memset(pieces[k].get(), k, size(k));
    if (k % 7 == 6) pieces[k - 3].reset();
  }
  for (int k = 0; k < 200; ++k) {
    if (pieces[k]) {
      EXPECT_EQ(std::count(pieces[k].get(), pieces[k].get() + size(k), std::byte(k)), size(k));
    }
  }
}

TEST(Pool, TheLimitCountsOnlyWhatIsHeld) {
  phif::Account account;
  account.set_limit(100000);
  const phif::Account::Open open(account);
  const phif::List<char> other(40000);
  Pool pool;
  pool.start(100);
  for (int k = 0; k < 100; ++k) pool.allocate(50000, Pool::Lifetime::level);
  const Pool::Buffer held = pool.allocate(50000, Pool::Lifetime::factor);
  EXPECT_THROW(pool.allocate(50000, Pool::Lifetime::level), phif::Failure);
}

}  // namespace
