#include "symbolic/patch_partners.hpp"

namespace phif {
namespace {

constexpr Index kNone = -1;
constexpr Index kWaiting = -2;

}  // namespace

Partners::Partners(const Pattern &pattern)
    : pattern_(pattern), partner_(pattern.weak.empty() ? 0 : pattern.vertices(), kNone), suitors_(partner_) {}

template <class Visit>
void Partners::for_neighbours(Index row, Visit visit) const {
  for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) visit(pattern_.columns[e]);
}

void Partners::settle(Index weak_row, Index partner) {
  partner_[weak_row] = partner;
  if (partner != kNone) suitors_[partner] = kNone;
  for_neighbours(weak_row, [&](Index v) {
    if (suitors_[v] > 0 && --suitors_[v] == 1) sure_.push_back(v);
  });
}

Index Partners::least_wanted(Index weak_row) const {
  Index best = kNone;
  for_neighbours(weak_row, [&](Index v) {
    if (suitors_[v] > 0 && (best == kNone || suitors_[v] < suitors_[best])) best = v;
  });
  return best;
}

void Partners::match(List<Index> &rows, std::vector<Index> &left_out) {
  if (pattern_.weak.empty()) return;
  for (const Index row : rows) {
    if (pattern_.is_weak(row)) partner_[row] = kWaiting;
  }
  sure_.clear();
  for (const Index row : rows) {
    if (pattern_.is_weak(row)) continue;
    suitors_[row] = 0;
    for_neighbours(row, [&](Index v) { suitors_[row] += partner_[v] == kWaiting ? 1 : 0; });
    if (suitors_[row] == 1) sure_.push_back(row);
  }
  Index next = 0;
  for (const Index row : rows) {
    while (next < count(sure_)) {
      const Index free = sure_[next++];
      for_neighbours(free, [&](Index v) {
        if (partner_[v] == kWaiting && suitors_[free] == 1) settle(v, free);
      });
    }
    if (partner_[row] == kWaiting) settle(row, least_wanted(row));
  }
  for (const Index row : rows) suitors_[row] = kNone;
  const auto matched = [&](Index row) { return !pattern_.is_weak(row) || partner_[row] != kNone; };
  const auto first_left = std::stable_partition(rows.begin(), rows.end(), matched);
  left_out.insert(left_out.end(), first_left, rows.end());
  rows.erase(first_left, rows.end());
}

}  // namespace phif
