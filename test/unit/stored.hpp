// Memory for one packed block, of exactly the size that its layout asks for.
#pragma once

#include "kernels/layout.hpp"
#include "matrices.hpp"

class Stored {
 public:
  /// Calls pack(memory), which must write no further than the spare bytes. Valid until the next call.
  template <class Pack>
  const std::byte *pack(Offset bytes, Offset spare, Pack pack) {
    constexpr Offset kGuard = 64;
    constexpr std::byte kNan{0xff};
    memory_.assign(bytes + spare + kGuard, kNan);
    pack(memory_.data());
    EXPECT_EQ(std::count(memory_.end() - kGuard, memory_.end(), kNan), kGuard);
    std::fill_n(memory_.begin() + bytes, spare, std::byte{0});
    return memory_.data();
  }

 private:
  std::vector<std::byte> memory_;
};
