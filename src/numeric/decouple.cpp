#include "numeric/decouple.hpp"

#include "base/assert.hpp"
#include "factor/packing.hpp"

namespace phif {
namespace {

/// Faces take their turns one by one. A block between two faces is rotated, on both sides, in the turn of the earlier.
/// That face records the coupling between the corrected unknowns of the two, so it is stored exactly once.
template <class T>
class Decoupling {
 public:
  Decoupling(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces)
      : context_(context),
        factor_(context.factor),
        active_(active),
        sides_(context.sides),
        faces_(faces),
        waiting_(active.size(), nullptr),
        is_face_(active.size(), 0),
        rotated_(context.pool),
        half_rotated_(context.pool) {
    for (Face<T> &face : faces) {
      waiting_[face.group] = &face;
      is_face_[face.group] = 1;
    }
  }

  /// Local faces come first, while the sweep's messages for the shared ones are under way. Those follow in the order of
  /// their keys, on which all ranks agree.
  void run() {
    for (Face<T> &face : faces_) record_transform(face);
    const std::vector<SharedFace> shared = begin_summing();
    for (Face<T> &face : faces_) {
      if (face.sharers.size() == 1) take_turn(face, slots(face).data() + face.kept);
    }
    if (is_summing_) factor_.end_transfer();
    for (const SharedFace &each : shared) take_turn(*each.face, each.sums.data());
  }

 private:
  using Link = typename ActiveMatrix<T>::Link;

  struct SharedFace {
    Face<T> *face;
    std::vector<Index> sums;  // a spare slot for each corrected unknown
  };

  std::vector<Index> &slots(const Face<T> &face) { return active_.group(face.group).slots; }

  /// x_f = Q^T X x_f.
  void record_transform(const Face<T> &face) {
    const std::vector<Index> before = slots(face);
    for (Index i = 0; i < count(face.order); ++i) slots(face)[i] = before[face.order[i]];
    const RecordHeader header{Record::Kind::square, context_.storage(), before.data(), slots(face).data()};
    for (const Side side : sides_)
      append_record(factor_, context_.pool, side, header, face.transform.view(side), false);
  }

  /// E multiplies whole values, and the forward sweep has only parts. So the sharers of a face sum theirs.
  std::vector<SharedFace> begin_summing() {
    std::vector<SharedFace> shared;
    Routes parts;
    Routes sums;
    for (Face<T> &face : faces_) {
      if (face.sharers.size() == 1) continue;
      shared.push_back({&face, {}});
      for (Index i = 0; i < face.corrected; ++i) {
        shared.back().sums.push_back(factor_.add_slot(-1));
        for (const int peer : face.sharers) {
          parts[peer].push_back(slots(face)[face.kept + i]);
          sums[peer].push_back(shared.back().sums.back());
        }
      }
    }
    is_summing_ = !parts.empty();
    if (is_summing_) factor_.begin_transfer(std::move(parts), std::move(sums));
    return shared;
  }

  /// How many columns a block has once it is rotated.
  Index new_width(Link link) const {
    const Face<T> *neighbour = waiting_[link.group];
    return neighbour != nullptr ? neighbour->kept + neighbour->corrected : active_.extent(link);
  }

  /// The block with the face's kept and corrected rows, in the new bases of both groups.
  void rotate(const Face<T> &face, Link link, Side side, MatrixView<T> to) {
    const Face<T> *neighbour = waiting_[link.group];
    if (is_face_[link.group] != 0 && neighbour == nullptr) return active_.copy_block(link, face.group, side, to);
    const auto &block = active_.block(link);
    const MatrixView<T> half = neighbour != nullptr ? half_rotated_.matrix(to.rows, active_.extent(link)) : to;
    if (block.row_group == face.group) {
      context_.algebra.set_ab(face.rotation(side), block.values.view(side), half);
    } else {
      context_.algebra.set_abt(face.rotation(side), block.values.view(other(side)), half);
    }
    if (neighbour != nullptr) context_.algebra.set_abt(half, neighbour->rotation(other(side)), to);
  }

  void take_turn(Face<T> &face, const Index *corrected_slots) {
    PHIF_ASSERT(face.kept + face.corrected <= count(slots(face)));
    const std::vector<Link> links = active_.neighbours(face.group);
    std::vector<Index> targets;
    for (const Link link : links) {
      const std::vector<Index> &theirs = active_.group(link.group).slots;
      targets.insert(targets.end(), theirs.begin(), theirs.begin() + new_width(link));
    }
    const BySide<MatrixView<T>> coupling = rotated_.matrices(face.kept + face.corrected, count(targets), sides_);
    Index column = 0;
    for (Index k = 0; k < count(links); ++k) {
      const Link link = links[k];
      const Index width = new_width(link);
      if (k + 1 < count(links)) prefetch(active_.block(links[k + 1]).values.all_sides());
      for (const Side side : sides_) rotate(face, link, side, coupling[side].col_range(column, width));
      auto &block = active_.block(link);
      block = {{}, face.group};
      if (face.kept > 0 && width > 0) {
        block.values = Dense<T>(context_.pool, face.kept, width, sides_);
        for (const Side side : sides_) copy(coupling[side].block(0, column, face.kept, width), block.values.view(side));
      }
      column += width;
    }

    // x_rest -= E^T x_corrected, where the lower side's E^T is the face's columns, which the upper side holds.
    const Settings &settings = context_.settings;
    const RecordHeader header{Record::Kind::update,
                              {settings.correction_precision, context_.masks_digits},
                              corrected_slots,
                              targets.data(),
                              tuning::correction_resolution(settings.tolerance)};
    for (const Side side : sides_) {
      append_record(factor_, context_.pool, side, header, coupling[other(side)].row_range(face.kept, face.corrected),
                    true);
    }
    shrink_to_kept(face);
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
      context_.statistics().faces += 1;
      context_.statistics().face_unknowns += group.size();
      context_.statistics().kept_unknowns += face.kept;
    }
    group.slots.resize(face.kept);
    group.settled = face.kept;
    group.diagonal = {};
    if (face.leader == rank && face.kept > 0) {
      for (const Side side : sides_) set_identity(active_.diagonal(face.group)[side]);
    }
    face.transform = {};
    face.skeleton = {};
    waiting_[face.group] = nullptr;
  }

  Context &context_;
  Factor &factor_;
  ActiveMatrix<T> &active_;
  const Sides sides_;
  std::vector<Face<T>> &faces_;
  std::vector<Face<T> *> waiting_;  // by group: the face, until it has had its turn
  std::vector<char> is_face_;       // by group
  bool is_summing_ = false;
  Scratch<T> rotated_;
  Scratch<T> half_rotated_;
};

}  // namespace

template <class T>
void decouple(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces) {
  Decoupling<T>(context, active, faces).run();
}

template void decouple(Context &, ActiveMatrix<float> &, std::vector<Face<float>> &);
template void decouple(Context &, ActiveMatrix<double> &, std::vector<Face<double>> &);

}  // namespace phif
