#include "numeric/decouple.hpp"

#include "base/assert.hpp"
#include "factor/packing.hpp"
#include "numeric/tasks.hpp"

namespace phif {
namespace {

/// What a group is to the faces beside it.
template <class T>
struct Role {
  bool is_face = false;
  const Face<T> *waiting = nullptr;  // the face, until it has had its turn
};

/// Coupled faces take their turns one by one. A block between two faces is rotated, on both sides, in the turn of the
/// earlier. That face records the coupling between the corrected unknowns of the two, so it is stored exactly once.
template <class T>
class Turns {
 public:
  Turns(Context &context, ActiveMatrix<T> &active, List<Role<T>> &roles)
      : context_(context),
        factor_(context.factor),
        active_(active),
        sides_(context.sides),
        roles_(roles),
        rotated_(context.pool),
        half_rotated_(context.pool) {}

  void take(Face<T> &face, const Index *corrected_slots) {
    PHIF_ASSERT(face.kept + face.corrected <= active_.group(face.group).size());
    const std::vector<Link> links = active_.neighbours(face.group);
    targets_.clear();
    starts_.assign(1, 0);
    for (const Link link : links) {
      const std::vector<Index> &theirs = active_.group(link.group).slots;
      targets_.insert(targets_.end(), theirs.begin(), theirs.begin() + new_width(link));
      starts_.push_back(count(targets_));
    }
    const BySide<MatrixView<T>> coupling = rotated_.matrices(face.kept + face.corrected, count(targets_), sides_);
    const double flops = 2.0 * coupling.lower.rows * coupling.lower.cols * active_.group(face.group).size();
    const bool is_shared = Team::size() > 1 && flops >= tuning::kSharedFlops;
    parallel_for_if(is_shared, count(links), [&](Index k) {
      const Index width = starts_[k + 1] - starts_[k];
      if (!is_shared && k + 1 < count(links)) prefetch(active_.block(links[k + 1]).values.all_sides());
      for (const Side side : sides_) rotate(face, links[k], side, coupling[side].col_range(starts_[k], width));
      auto &block = active_.block(links[k]);
      block = {{}, face.group};
      if (face.kept == 0 || width == 0) return;
      block.values = Dense<T>(context_.pool, face.kept, width, sides_);
      for (const Side side : sides_)
        copy(coupling[side].block(0, starts_[k], face.kept, width), block.values.view(side));
    });

    // x_rest -= E^T x_corrected, where the lower side's E^T is the face's columns, which the upper side holds.
    // If a sweep runs it after a later face's, that face misses a product of two corrections, which is below the
    // accuracy. So they may go to different threads.
    const Settings &settings = context_.settings;
    const RecordHeader header{Record::Kind::update,
                              {settings.correction_precision, context_.masks_digits},
                              corrected_slots,
                              targets_.data(),
                              tuning::correction_resolution(settings.tolerance)};
    context_.part.allow_break();
    for (const Side side : sides_) {
      append_record(context_.part, context_.pool, side, header,
                    coupling[other(side)].row_range(face.kept, face.corrected), true);
    }
    shrink_to_kept(face);
  }

 private:
  using Link = typename ActiveMatrix<T>::Link;

  /// How many columns a block has once it is rotated.
  Index new_width(Link link) const {
    const Face<T> *neighbour = roles_[link.group].waiting;
    return neighbour != nullptr ? neighbour->kept + neighbour->corrected : active_.extent(link);
  }

  /// The block with the face's kept and corrected rows, in the new bases of both groups.
  void rotate(const Face<T> &face, Link link, Side side, MatrixView<T> to) {
    const Face<T> *neighbour = roles_[link.group].waiting;
    if (roles_[link.group].is_face && neighbour == nullptr) return active_.copy_block(link, face.group, side, to);
    const auto &block = active_.block(link);
    const MatrixView<T> half = neighbour != nullptr ? half_rotated_.mine().matrix(to.rows, active_.extent(link)) : to;
    if (block.row_group == face.group) {
      context_.algebra.set_ab(face.rotation(side), block.values.view(side), half);
    } else {
      context_.algebra.set_abt(face.rotation(side), block.values.view(other(side)), half);
    }
    if (neighbour != nullptr) context_.algebra.set_abt(half, neighbour->rotation(other(side)), to);
  }

  void shrink_to_kept(Face<T> &face) {
    auto &group = active_.group(face.group);
    const int rank = context_.comm().rank();
    for (Index i = face.kept; i < group.size(); ++i) {
      factor_.slot_steps[group.slots[i]] = static_cast<float>(context_.level) + 0.5F;
      for (const int peer : face.sharers) {
        if (peer != rank) factor_.shared_results[peer].push_back(group.slots[i]);
      }
    }
    if (face.leader == rank) {
      context_.statistics.faces += 1;
      context_.statistics.face_unknowns += group.size();
      context_.statistics.kept_unknowns += face.kept;
    }
    group.slots.resize(face.kept);
    group.settled = face.kept;
    group.diagonal = {};
    if (face.leader == rank && face.kept > 0) {
      for (const Side side : sides_) set_identity(active_.diagonal(face.group)[side]);
    }
    face.transform = {};
    face.skeleton = {};
    roles_[face.group].waiting = nullptr;
  }

  Context &context_;
  Factor &factor_;
  ActiveMatrix<T> &active_;
  const Sides sides_;
  List<Role<T>> &roles_;  // by group
  std::vector<Index> targets_;
  std::vector<Index> starts_;  // of each link, in targets_
  Scratch<T> rotated_;
  PerThread<Scratch<T>> half_rotated_;
};

template <class T>
class Decoupling {
 public:
  Decoupling(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces)
      : context_(context), active_(active), faces_(faces), roles_(active.size()) {
    for (Face<T> &face : faces) {
      roles_[face.group] = {true, &face};
      (face.sharers.size() == 1 ? local_ : shared_).push_back(&face);
    }
  }

  /// Local faces come first, while the sweep's messages for the shared ones are under way. Those follow in the order of
  /// their keys, on which all ranks agree.
  void run() {
    record_transforms();
    context_.factor.end_stage();
    std::optional<Transfer> summing = sum_shared();
    take_local_turns();
    context_.factor.end_stage(std::move(summing));
    take_turns(Tasks::in_turn(count(shared_)),
               [&](Turns<T> &turns, Index k) { turns.take(*shared_[k], sums_[k].data()); });
    context_.factor.end_stage();
  }

 private:
  std::vector<Index> &slots(const Face<T> &face) { return active_.group(face.group).slots; }

  /// x_f = Q^T X x_f.
  void record_transforms() {
    const Tasks tasks(count(faces_), [&](Index k) { return group_cost(count(slots(faces_[k]))) / 4; });
    const auto itself = [](Context &own) { return std::ref(own); };
    tasks.run(context_, itself, [&](Context &own, Index k) {
      const Face<T> &face = faces_[k];
      const std::vector<Index> before = slots(face);
      for (Index i = 0; i < count(face.order); ++i) slots(face)[i] = before[face.order[i]];
      const RecordHeader header{Record::Kind::square, own.storage(), before.data(), slots(face).data()};
      own.part.allow_break();
      for (const Side side : own.sides)
        append_record(own.part, own.pool, side, header, face.transform.view(side), false);
    });
  }

  /// E multiplies whole values, and the forward sweep has only parts. So the sharers of a face sum theirs.
  std::optional<Transfer> sum_shared() {
    Routes parts;
    Routes sums;
    for (const Face<T> *face : shared_) {
      std::vector<Index> &own = sums_.emplace_back();
      for (Index i = 0; i < face->corrected; ++i) {
        own.push_back(context_.factor.add_slot(-1));
        for (const int peer : face->sharers) {
          parts[peer].push_back(slots(*face)[face->kept + i]);
          sums[peer].push_back(own.back());
        }
      }
    }
    if (parts.empty()) return std::nullopt;
    return Transfer(context_.comm(), std::move(parts), std::move(sums));
  }

  void take_local_turns() {
    const auto cost = [&](Index k) { return 2 * group_cost(count(slots(*local_[k]))); };
    const auto claim = [&](Index k, Tasks::Claims &claims) {
      claims.writes.push_back(local_[k]->group);
      for (const auto link : active_.group(local_[k]->group).links) {
        if (roles_[link.group].is_face) claims.reads.push_back(link.group);
      }
    };
    take_turns(Tasks(count(local_), cost, active_.size(), claim),
               [&](Turns<T> &turns, Index k) { turns.take(*local_[k], slots(*local_[k]).data() + local_[k]->kept); });
  }

  template <class Body>
  void take_turns(const Tasks &tasks, Body body) {
    const auto make = [&](Context &own) { return Turns<T>(own, active_, roles_); };
    tasks.run(context_, make, body);
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  std::vector<Face<T>> &faces_;
  List<Role<T>> roles_;  // by group
  List<Face<T> *> local_;
  List<Face<T> *> shared_;
  List<std::vector<Index>> sums_;  // by shared face: a further slot for each corrected unknown
};

}  // namespace

template <class T>
void decouple(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces) {
  Decoupling<T>(context, active, faces).run();
}

template void decouple(Context &, ActiveMatrix<float> &, std::vector<Face<float>> &);
template void decouple(Context &, ActiveMatrix<double> &, std::vector<Face<double>> &);

}  // namespace phif
