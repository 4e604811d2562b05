// The partners of weak rows, on saddle point patterns.
#include "symbolic/patch_partners.hpp"

#include <set>

#include "matrices.hpp"

namespace {

/// Rows below `weak` are weak.
Pattern make_pattern(Index rows, Index weak, const std::vector<std::pair<Index, Index>> &couplings) {
  Pattern pattern(Layout(Communicator(MPI_COMM_SELF, 0), rows));
  for (Index row = 0; row < rows; ++row) {
    std::set<Index> columns{row};
    for (const auto &[a, b] : couplings) {
      if (a == row || b == row) columns.insert(a + b - row);
    }
    pattern.columns.insert(pattern.columns.end(), columns.begin(), columns.end());
    pattern.starts.push_back(count(pattern.columns));
    pattern.weak.push_back(row < weak ? 1 : 0);
  }
  return pattern;
}

/// Pressures 0 to 2 and velocities 3 to 5 form the path 2 - 4 - 1 - 3 - 0 - 5, which has one full matching.
TEST(Partners, AreDistinct) {
  const Pattern pattern = make_pattern(6, 3, {{2, 4}, {4, 1}, {1, 3}, {3, 0}, {0, 5}});
  Partners partners(pattern);
  List<Index> rows{0, 1, 2, 3, 4, 5};
  std::vector<Index> left_out;
  partners.match(rows, left_out);
  EXPECT_TRUE(left_out.empty());
  EXPECT_EQ((std::vector{partners.of(0), partners.of(1), partners.of(2)}), (std::vector{5, 3, 4}));
}

/// Row 0 has only a weak neighbour and one outside the leaf, and rows 1 and 2 want the same.
TEST(Partners, RowsWithoutOneAreLeftOut) {
  const Pattern pattern = make_pattern(5, 3, {{0, 1}, {0, 4}, {1, 3}, {2, 3}});
  Partners partners(pattern);
  List<Index> rows{0, 1, 2, 3};
  std::vector<Index> left_out;
  partners.match(rows, left_out);
  EXPECT_EQ(left_out, (std::vector{0, 2}));
  EXPECT_EQ(rows, (List<Index>{1, 3}));
}

}  // namespace
