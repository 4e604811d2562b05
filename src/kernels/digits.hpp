// Integers of 8 or 16 bits that are read without unpacking.
//
// Processors convert 32-bit integers straight from memory, at twice the rate of shorter ones. So a digit is read as the
// top of the little-endian word that ends with it. The rest of that word is what was stored before, which the writer
// allows for. The error is then half a digit's last place, as in plain rounding.
//
// But a zero is then not read as zero. Where that matters the rest of the word is masked, and an apply takes a quarter
// longer.
#pragma once

#include "kernels/simd.hpp"

namespace phif {

/// What the largest entry is scaled to. It leaves room for rounding to 8 bits.
constexpr double kLargestWord = 127 << 24;

constexpr Offset kWordBytes = sizeof(std::int32_t);

/// A stored integer.
template <int Bytes, bool Masked>
struct Digit {
  static constexpr bool kMasked = Masked;
  static constexpr int kBitsBelow = 32 - 8 * Bytes;
  static constexpr std::int32_t kMask = Masked ? -(1 << kBitsBelow) : -1;

  std::array<std::byte, Bytes> bytes;
};

template <class Stored>
constexpr bool kIsDigit = !std::is_floating_point_v<Stored>;

/// Neighbouring lanes take neighbouring words, so a vector is one of the numbers that each word holds.
template <class Stored>
constexpr int kPerWord = kIsDigit<Stored> ? kWordBytes / sizeof(Stored) : 1;

/// Number k of consecutive words. Floating-point numbers are words of their own.
template <class V, class Stored>
inline V read_words(const std::byte *words, int k) {
  if constexpr (kIsDigit<Stored>) {
    return V::from_words(words + (k + 1) * Offset{sizeof(Stored)} - kWordBytes, Stored::kMask);
  } else {
    return V::template widen<Stored>(words);
  }
}

/// The same of one word.
template <class V, class Stored>
inline double read_word(const std::byte *word, Offset k) {
  if constexpr (kIsDigit<Stored>) {
    const auto bits = read<V, std::uint32_t>(word + (k + 1) * Offset{sizeof(Stored)} - kWordBytes);
    return static_cast<std::int32_t>(kIsBigEndian ? __builtin_bswap32(bits) : bits) & Stored::kMask;
  } else {
    return read<V, Stored>(word);
  }
}

/// V only keeps the versions' copies apart.
template <class V, class Stored>
class DigitWriter {
 public:
  /// The bytes before `to` must have their final values.
  explicit DigitWriter(std::byte *to) : to_(to) {
    for (int bit = 0; bit < kBitsBelow && !Stored::kMasked; bit += 8)
      below_ |= static_cast<std::uint32_t>(to[(bit - kBitsBelow) / 8]) << bit;
  }

  /// Returns what the word that will be read falls short of `wanted`.
  std::int32_t put(std::int32_t wanted) {
    const std::uint32_t sum = static_cast<std::uint32_t>(wanted) + kHalf - below_;
    const std::uint32_t digit = sum >> kBitsBelow;
    for (int bit = 0; bit < kBits; bit += 8) *to_++ = static_cast<std::byte>(digit >> bit);
    if (!Stored::kMasked) below_ = kBits == kBitsBelow ? digit : below_ >> kBits | digit << (kBitsBelow - kBits);
    return static_cast<std::int32_t>(sum % (2 * kHalf)) - static_cast<std::int32_t>(kHalf);
  }

  std::byte *end() const { return to_; }

 private:
  static constexpr int kBits = 8 * sizeof(Stored);
  static constexpr int kBitsBelow = Stored::kBitsBelow;
  static constexpr std::uint32_t kHalf = 1U << (kBitsBelow - 1);

  std::byte *to_;
  std::uint32_t below_ = 0;
};

}  // namespace phif
