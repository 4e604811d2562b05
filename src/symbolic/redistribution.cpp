#include "symbolic/redistribution.hpp"

#include "base/assert.hpp"

namespace phif {
namespace {

/// Collective. A rank numbers its new rows by cluster.
Transfer route_rows(const Communicator &comm, const Destinations &destinations) {
  Routes sources;
  for (Index row = 0; row < count(destinations.ranks); ++row) sources[destinations.ranks[row]].push_back(row);
  Mail outgoing;
  for (const auto &[peer, rows] : sources) {
    Message &message = outgoing[peer];
    message.write(count(rows));
    for (const Index row : rows) message.write(destinations.clusters.image[row]);
  }
  Routes targets;
  List<Index> next_row(destinations.clusters.size, 0);
  for (auto &[peer, message] : comm.exchange(std::move(outgoing))) {
    for (const Index cluster : targets[peer] = message.read_list<Index>()) ++next_row[cluster];
  }
  std::exclusive_scan(next_row.begin(), next_row.end(), next_row.begin(), 0);
  for (auto &[peer, places] : targets) {
    for (Index &place : places) place = next_row[place]++;
  }
  return {comm, std::move(sources), std::move(targets)};
}

/// Collective. Calls write(row, message) for each row of `from`, and read(row, message) for its row in `to`.
template <class Write, class Read>
void send_rows(const Communicator &comm, const Routes &from, const Routes &to, Write write, Read read) {
  Mail outgoing;
  for (const auto &[peer, rows] : from) {
    Message &message = outgoing[peer];
    for (const Index row : rows) write(row, message);
  }
  Mail incoming = comm.exchange(std::move(outgoing));
  for (const auto &[peer, rows] : to) {
    Message &message = incoming[peer];
    for (const Index row : rows) read(row, message);
    PHIF_ASSERT(message.exhausted());
  }
}

/// Sets the ghosts and the sorted columns from global ones. Returns the place that each entry had in its row.
Array<Index> set_columns(Pattern &pattern, const Array<Global> &columns) {
  const Global first = pattern.layout.first();
  const auto is_local = [first, end = first + pattern.rows()](Global column) {
    return column >= first && column < end;
  };
  std::remove_copy_if(columns.begin(), columns.end(), std::back_inserter(pattern.ghosts), is_local);
  std::sort(pattern.ghosts.begin(), pattern.ghosts.end());
  pattern.ghosts.erase(std::unique(pattern.ghosts.begin(), pattern.ghosts.end()), pattern.ghosts.end());
  pattern.ghosts.shrink_to_fit();

  pattern.columns.resize(columns.size());
  Array<Index> places(columns.size());
  List<Offset> entries;  // the vertex in the high half, and the place in the low
  for (Index row = 0; row < pattern.rows(); ++row) {
    const Offset start = pattern.starts[row];
    entries.resize(pattern.degree(row));
    for (Index k = 0; k < count(entries); ++k) {
      const Global column = columns[start + k];
      entries[k] = (is_local(column) ? column - first : pattern.ghost_vertex(column)) * (Offset{1} << 32) + k;
    }
    std::sort(entries.begin(), entries.end());
    for (Index k = 0; k < count(entries); ++k) {
      pattern.columns[start + k] = static_cast<Index>(entries[k] >> 32);
      places[start + k] = static_cast<Index>(entries[k] & 0xffffffff);
    }
  }
  return places;
}

}  // namespace

Redistribution::Redistribution(std::shared_ptr<const Pattern> given, const Destinations &destinations)
    : given_(std::move(given)), rows_(route_rows(given_->comm(), destinations)) {
  move_pattern();
  reserve(1);
}

void Redistribution::move_pattern() {
  const Pattern &given = *given_;
  const Communicator &comm = given.comm();
  Index rows = 0;
  for (const auto &[peer, places] : rows_.targets()) rows += count(places);
  Pattern moved(Layout(comm, rows));

  Array<Global> numbers(given.vertices());
  send_rows(
      comm, rows_.targets(), rows_.sources(), [&](Index row, Message &out) { out.write(moved.global(row)); },
      [&](Index row, Message &in) { in.read(&numbers[row], 1); });
  copy_along(comm, given.halo(), numbers);

  moved.starts.resize(rows + 1);
  if (comm.any(!given.weak.empty())) moved.weak.resize(rows);
  send_rows(
      comm, rows_.sources(), rows_.targets(),
      [&](Index row, Message &out) {
        out.write(std::array<Index, 2>{given.degree(row), given.is_weak(row) ? 1 : 0});
      },
      [&](Index row, Message &in) {
        const auto [degree, is_weak] = in.read<std::array<Index, 2>>();
        moved.starts[row + 1] = degree;
        if (is_weak != 0) moved.weak[row] = 1;
      });
  std::partial_sum(moved.starts.begin(), moved.starts.end(), moved.starts.begin());

  Array<Global> columns(moved.starts.back());
  List<Global> renumbered;
  send_rows(
      comm, rows_.sources(), rows_.targets(),
      [&](Index row, Message &out) {
        renumbered.resize(given.degree(row));
        for (Index k = 0; k < count(renumbered); ++k) renumbered[k] = numbers[given.columns[given.starts[row] + k]];
        out.write(renumbered.data(), count(renumbered));
      },
      [&](Index row, Message &in) { in.read(columns.data() + moved.starts[row], moved.degree(row)); });
  places_ = set_columns(moved, columns);
  moved_ = std::make_shared<const Pattern>(std::move(moved));
}

Array<double> Redistribution::move_entries(const Array<double> &entries) const {
  Array<double> result(places_.size());
  List<double> given_row;
  send_rows(
      given_->comm(), rows_.sources(), rows_.targets(),
      [&](Index row, Message &out) { out.write(entries.data() + given_->starts[row], given_->degree(row)); },
      [&](Index row, Message &in) {
        given_row.resize(moved_->degree(row));
        in.read(given_row.data(), count(given_row));
        for (Offset e = moved_->starts[row]; e < moved_->starts[row + 1]; ++e) result[e] = given_row[places_[e]];
      });
  return result;
}

Matrix Redistribution::move(const Matrix &matrix) const {
  PHIF_ASSERT(*matrix.pattern == *given_);
  Matrix result{moved_, move_entries(matrix.values), matrix.sides};
  if (matrix.sides.are_two()) result.mirrors = move_entries(matrix.mirrors);
  return result;
}

void Redistribution::reserve(Index vectors) {
  rows_.reserve(vectors);
  room_.resize(std::max(room_.size(), static_cast<std::size_t>(moved_->rows()) * vectors));
}

MatrixView<double> Redistribution::load(MatrixView<const double> x) {
  const MatrixView<double> room{room_.data(), moved_->rows(), x.cols, moved_->rows()};
  rows_.begin(Direction::forward, x);
  std::fill_n(room.data, room.stride * room.cols, 0.0);
  rows_.end(Direction::forward, room);
  return room;
}

void Redistribution::unload(MatrixView<double> x) {
  rows_.begin(Direction::backward, {room_.data(), moved_->rows(), x.cols, moved_->rows()});
  for (Index v = 0; v < x.cols; ++v) std::fill_n(x.col_range(v, 1).data, x.rows, 0.0);
  rows_.end(Direction::backward, x);
}

Array<double> Redistribution::move_back(const Array<double> &x) {
  Array<double> result(given_->rows());
  std::copy(x.begin(), x.end(), room_.begin());
  given_->comm().check();
  unload({result.data(), count(result), 1, count(result)});
  return result;
}

Global Redistribution::given_row(Global row) const {
  Global found = -1;
  send_rows(
      given_->comm(), rows_.targets(), rows_.sources(),
      [&](Index moved, Message &out) { out.write(moved_->global(moved) == row); },
      [&](Index given, Message &in) { found = in.read<bool>() ? given_->global(given) : found; });
  return static_cast<Global>(given_->comm().max(static_cast<double>(found)));
}

}  // namespace phif
