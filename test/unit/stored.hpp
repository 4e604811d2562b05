// Memory for one packed block, of exactly the size that its layout asks for.
#pragma once

#include "kernels/layout.hpp"
#include "matrices.hpp"

constexpr std::array<Storage, 4> kStorages{
    {{Precision::full}, {Precision::single}, {Precision::half}, {Precision::half, true}}};

class Stored {
 public:
  /// Valid until the next call.
  std::byte *room(Offset bytes) {
    memory_.assign(bytes + kGuard, kNan);
    return memory_.data();
  }
  void expect_no_overrun() const { EXPECT_EQ(std::count(memory_.end() - kGuard, memory_.end(), kNan), kGuard); }

 private:
  static constexpr Offset kGuard = 64;
  static constexpr std::byte kNan{0xff};
  std::vector<std::byte> memory_;
};
