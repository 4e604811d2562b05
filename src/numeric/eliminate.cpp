#include "numeric/eliminate.hpp"

#include "factor/packing.hpp"
#include "numeric/front.hpp"
#include "numeric/tasks.hpp"

namespace phif {
namespace {

template <class T>
void subtract(MatrixView<T> from, MatrixView<T> to) {
  for (Index j = 0; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(i, j) -= from(i, j);
  }
}

/// Eliminates one group. Its unknowns without a stable pivot stay in it, and so join the interior of the parent cell.
template <class T>
class Elimination {
 public:
  Elimination(Context &context, ActiveMatrix<T> &active)
      : context_(context), active_(active), sides_(context.sides), front_(context, active), panels_(context.pool) {}

  void run(Index g, bool is_apart) {
    if (is_apart) context_.part.allow_break();
    links_ = active_.neighbours(g);
    slots_ = active_.group(g).slots;
    front_.factor(active_.diagonal(g), slots_, links_);
    active_.group(g).diagonal = {};
    for (const Link link : links_) active_.block(link).values = {};

    list_targets();
    update_and_record();
    const Index done = links_.empty() ? count(slots_) : front_.pivots();
    std::vector<Index> &slots = active_.group(g).slots;
    slots.erase(slots.begin(), slots.begin() + done);
    if (put_off() > 0) links_.empty() ? pin_the_rest() : keep_the_rest(g);

    for (Index i = 0; i < done; ++i) {
      context_.determinant_of_g.multiply(std::abs(front_.inverse(Side::lower)(i, i)));
      context_.factor.slot_steps[slots_[i]] = static_cast<float>(context_.level);
    }
    context_.statistics.cells += 1;
    context_.statistics.eliminated += done;
  }

 private:
  using Link = typename ActiveMatrix<T>::Link;

  Index put_off() const { return count(slots_) - front_.pivots(); }

  /// The slots of the coupling's rows.
  void list_targets() {
    targets_.assign(slots_.begin() + front_.pivots(), slots_.end());
    starts_.assign(1, count(targets_));
    for (const Link link : links_) {
      const std::vector<Index> &slots = active_.group(link.group).slots;
      targets_.insert(targets_.end(), slots.begin(), slots.end());
      starts_.push_back(count(targets_));
    }
  }

  MatrixView<T> rows_of(Index k, MatrixView<T> all) const {
    return all.row_range(starts_[k], starts_[k + 1] - starts_[k]);
  }

  /// A_ab -= (A_ai Y) (X A_ib), by panels of columns. In a large front, threads share those and the recording.
  void update_and_record() {
    panel_starts_.assign(1, 0);
    for (Index first = 0, end = 1; first < count(links_); first = end++) {
      while (end < count(links_) && starts_[end + 1] - starts_[first] <= tuning::kUpdatePanel) ++end;
      panel_starts_.push_back(end);
    }
    const double flops = static_cast<double>(count(targets_)) * count(targets_) * front_.pivots();
    const bool is_shared = Team::size() > 1 && flops >= tuning::kSharedFlops;
    for (Index b = 0; b < count(links_) && is_shared; ++b) {
      for (Index a = b + 1; a < count(links_); ++a) active_.link(links_[a].group, links_[b].group);
    }
    parallel_for_if(is_shared, count(panel_starts_), [&](Index k) {
      for (const Side side : sides_) k == 0 ? record(side) : update(panel_starts_[k - 1], panel_starts_[k], side);
    });
  }

  void update(Index first, Index end, Side side) {
    end - first > 1 ? update_together(first, end, side) : update_in_place(first, side);
  }

  void update_in_place(Index b, Side side) {
    for (Index a = b; a < count(links_); ++a) {
      context_.algebra.subtract_abt(rows_of(a, front_.coupling(side)), rows_of(b, front_.coupling(other(side))),
                                    active_.between(links_[a].group, links_[b].group, side),
                                    a == b ? Product<T>::Shape::lower_c : Product<T>::Shape::full);
    }
  }

  /// The columns of several small groups come from one product, which is then dealt out to their blocks.
  void update_together(Index first, Index end, Side side) {
    const Index top = starts_[first];
    const MatrixView<T> panel = panels_.mine().matrix(count(targets_) - top, starts_[end] - top);
    context_.algebra.set_abt(front_.coupling(side).row_range(top, panel.rows),
                             front_.coupling(other(side)).row_range(top, panel.cols), panel);
    for (Index b = first; b < end; ++b) {
      for (Index a = b; a < count(links_); ++a) {
        const MatrixView<T> block = active_.between(links_[a].group, links_[b].group, side);
        subtract(panel.block(starts_[a] - top, starts_[b] - top, block.rows, block.cols), block);
      }
    }
  }

  /// x_i = X x_i, then x_b -= (A_bi Y) x_i.
  void record(Side side) {
    sources_.resize(slots_.size());
    for (Index i = 0; i < count(slots_); ++i) sources_[i] = slots_[front_.unknown(side, i)];
    Storage storage = context_.storage();
    append_record(context_.part, context_.pool, side, {Record::Kind::lower, storage, sources_.data(), slots_.data()},
                  front_.inverse(other(side)), true);
    const double resolution = storage.precision == Precision::half ? tuning::kResolution : tuning::kResolutionOfFloat;
    if (std::is_same_v<T, float>) storage.precision = Precision::half;
    append_record(context_.part, context_.pool, side,
                  {Record::Kind::update, storage, slots_.data(), targets_.data(), resolution}, front_.coupling(side),
                  false);
  }

  /// With no neighbour left, what has no pivot is a null space.
  void pin_the_rest() {
    if (std::is_same_v<T, float>) throw Failure(Cause::small_pivot, "a pivot is too small for float");
    context_.pinned_pivots += put_off();
  }

  void keep_the_rest(Index g) {
    for (const Side side : sides_) copy(front_.remainder(side).row_range(0, put_off()), active_.diagonal(g)[side]);
    for (Index k = 0; k < count(links_); ++k) {
      const Index neighbour = links_[k].group;
      active_.between(std::max(neighbour, g), std::min(neighbour, g));  // so that it lies as later updates expect
      for (const Side side : sides_) active_.add_to(neighbour, g, side, rows_of(k, front_.remainder(side)));
    }
    context_.statistics.put_off += put_off();
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  Sides sides_;
  Front<T> front_;
  PerThread<Scratch<T>> panels_;
  std::vector<Link> links_;
  std::vector<Index> slots_;
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  std::vector<Index> starts_;        // of each link, in targets_
  std::vector<Index> panel_starts_;  // in links_
};

/// As one stage of the factor. `are_apart` says that no two of the groups are coupled.
template <class T>
void eliminate(Context &context, ActiveMatrix<T> &active, const List<Index> &groups, bool are_apart) {
  const auto cost = [&](Index k) { return group_cost(active.group(groups[k]).size()); };
  const auto claim = [&](Index k, Tasks::Claims &claims) {
    for (const auto link : active.group(groups[k]).links) claims.writes.push_back(link.group);
  };
  const Tasks tasks = are_apart ? Tasks(count(groups), cost, active.size(), claim) : Tasks::in_turn(count(groups));
  tasks.run(
      context, [&](Context &own) { return Elimination<T>(own, active); },
      [&](Elimination<T> &elimination, Index k) { elimination.run(groups[k], are_apart); });
  context.factor.end_stage();
}

}  // namespace

template <class T>
void eliminate_interiors(Context &context, ActiveMatrix<T> &active) {
  const auto is_interior = [&](Index g) { return active.group(g).key.size() == 1; };
  List<Index> apart;
  List<Index> coupled;  // to each other, as the blocks of a dense core are
  for (Index g = 0; g < active.size(); ++g) {
    if (is_interior(g)) (active.is_coupled(g, is_interior) ? coupled : apart).push_back(g);
  }
  eliminate(context, active, apart, true);
  eliminate(context, active, coupled, false);
  // The root may have several groups, and no parent. What they have put off becomes one more.
  if (context.level < context.plan.tree.root_level()) return;
  active.merge();
  if (active.size() > 0) eliminate(context, active, {0}, false);
}

template void eliminate_interiors(Context &, ActiveMatrix<float> &);
template void eliminate_interiors(Context &, ActiveMatrix<double> &);

}  // namespace phif
