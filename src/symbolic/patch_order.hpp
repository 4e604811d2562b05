// The order in which a patch's interior is eliminated.
#pragma once

#include <algorithm>

#include "base/array.hpp"
#include "base/patch_program.hpp"

namespace phif {

/// The rows of a patch's interior. Columns from interior() on are the boundary. Patches with equal graphs can run the
/// same program.
struct PatchGraph {
  Index boundary = 0;
  List<Index> offsets;  // of the matrix rows from the first
  List<Index> starts{0};
  List<Local> columns;
  List<Index> partners;  // or empty: the neighbour that must be eliminated before each row, or -1

  Index interior() const { return count(offsets); }
  Index vertices() const { return interior() + boundary; }
  bool operator==(const PatchGraph &other) const {
    return offsets == other.offsets && starts == other.starts && columns == other.columns && partners == other.partners;
  }
};

/// Sets of a patch's unknowns, as rows of bits.
class BitRows {
 public:
  using Word = std::uint64_t;

  BitRows(Index rows, Index members) : words_((members + 63) / 64), bits_(Offset{words_} * rows, 0) {}

  Index words() const { return words_; }
  Word *row(Index i) { return &bits_[Offset{i} * words_]; }
  const Word *row(Index i) const { return &bits_[Offset{i} * words_]; }
  bool has(Index i, Local member) const { return (row(i)[member / 64] & bit(member)) != 0; }
  void insert(Index i, Local member) { row(i)[member / 64] |= bit(member); }
  void erase(Index i, Local member) { row(i)[member / 64] &= ~bit(member); }

  /// Inline, since the baseline x86-64 has no instruction for it and the compiler's fallback is a call.
  static Index count_bits(Word word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return static_cast<Index>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
  }

  /// The number of members that are less than `end`.
  Index size(Index i, Index end) const {
    Index members = 0;
    for (Index first = 0; first < end; first += 64)
      members += count_bits(row(i)[first / 64] & (end - first < 64 ? bit(end - first) - 1 : ~Word{0}));
    return members;
  }

  /// Writes the members that are less than `end`, ascending, and returns the end of their list.
  Local *list(Index i, Index end, Local *to) const {
    for (Index first = 0; first < end; first += 64) {
      Word word = row(i)[first / 64];
      if (end - first < 64) word &= bit(end - first) - 1;
      for (; word != 0; word &= word - 1) *to++ = static_cast<Local>(first + __builtin_ctzll(word));
    }
    return to;
  }

 private:
  static Word bit(Local member) { return Word{1} << (member % 64); }

  Index words_;
  List<Word> bits_;
};

/// The numbering of the elimination is a postorder of its tree, in which the boundary keeps its numbers.
struct PatchOrder {
  List<Local> positions;  // of the graph's vertices
  List<Local> vertices;   // the inverse
  List<Local> lengths;    // by position: the rows of L below the diagonal
  List<Local> parents;    // by position: the first of those rows, or interior() if none is in the interior
};

/// Greedy approximate minimum fill, counting the boundary.
PatchOrder order_patch(const PatchGraph &graph);

}  // namespace phif
