#include "numeric/handover.hpp"

namespace phif {
namespace {

/// Returns the slots of the unknowns, in the order of the message.
template <class T>
std::vector<Index> write_cell(const Factor &factor, ActiveMatrix<T> &active, Message &message) {
  std::vector<Index> slots;
  message.write(active.size());
  for (Index g = 0; g < active.size(); ++g) {
    const auto &group = active.group(g);
    message.write_list(group.key);
    message.write(group.settled);
    message.write(group.size());
    for (const Index slot : group.slots) message.write(factor.slot_rows[slot]);
    slots.insert(slots.end(), group.slots.begin(), group.slots.end());
  }
  const auto write_block = [&](Index rows, Index columns, const Dense<T> &values) {
    message.write(rows);
    message.write(columns);
    message.write_matrix(values.all_sides());
  };
  for (Index g = 0; g < active.size(); ++g) {
    if (active.group(g).diagonal) write_block(g, g, active.group(g).diagonal);
    for (const auto link : active.neighbours(g)) {
      if (active.block(link).row_group == g) write_block(g, link.group, active.block(link).values);
    }
  }
  return slots;
}

/// Adds a cell to the active matrix, which may have some of its groups already. Returns the slots as above.
template <class T>
std::vector<Index> read_cell(Context &context, ActiveMatrix<T> &active, Message &message) {
  std::map<Key, Index> known;
  for (Index g = 0; g < active.size(); ++g) known[active.group(g).key] = g;
  std::vector<Index> slots;
  std::vector<Index> groups(message.read<Index>());
  for (Index &g : groups) {
    Key key = message.read_list<Code>();
    const auto settled = message.read<Index>();
    const std::vector<Global> rows = message.read_list<Global>();
    if (const auto found = known.find(key); found != known.end()) {
      g = found->second;
    } else {
      g = active.add_group(std::move(key), {}, settled);
      for (const Global row : rows) active.group(g).slots.push_back(context.factor.add_slot(row));
    }
    slots.insert(slots.end(), active.group(g).slots.begin(), active.group(g).slots.end());
  }
  Scratch<T> scratch(context.pool);
  while (!message.exhausted()) {
    const Index rows = groups[message.read<Index>()];
    const Index columns = groups[message.read<Index>()];
    const MatrixView<T> values = scratch.matrix(active.group(rows).size(), active.group(columns).size());
    for (const Side side : context.sides) {
      message.read_matrix(values);
      active.add_to(rows, columns, side, values);
    }
  }
  return slots;
}

}  // namespace

template <class T>
void hand_over_cells(Context &context, ActiveMatrix<T> &active) {
  const Tree &tree = context.plan.tree;
  if (context.level <= tree.rank_level()) return;
  const int rank = context.comm().rank();
  const int heir = tree.owner(context.level, tree.first_leaf(rank) >> context.level);

  Mail outgoing;
  Routes sources;
  if (heir != rank && active.size() > 0) {
    sources[heir] = write_cell(context.factor, active, outgoing[heir]);
    active.clear();
  }
  Routes targets;
  for (auto &[peer, message] : context.comm().exchange(std::move(outgoing))) {
    targets[peer] = read_cell(context, active, message);
  }
  if (sources.empty() && targets.empty()) return;
  context.factor.end_stage(Transfer(context.comm(), std::move(sources), std::move(targets)));
}

template void hand_over_cells(Context &, ActiveMatrix<float> &);
template void hand_over_cells(Context &, ActiveMatrix<double> &);

}  // namespace phif
