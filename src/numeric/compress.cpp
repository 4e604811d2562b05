#include "numeric/compress.hpp"

#include "factor/packing.hpp"
#include "numeric/rotations.hpp"

namespace phif {
namespace {

/// Each compression stores a square transform. That does not pay for a face that is small, that has hardly grown
/// since its last one, or that the next level eliminates anyway.
template <class Group>
bool is_worth_compressing(const Group &group, const Settings &settings) {
  constexpr double kLeastGrowth = 1.5;
  if (group.size() < settings.min_face || group.size() < kLeastGrowth * group.settled) return false;
  if (group.key.front() >> 1 == group.key.back() >> 1) return false;
  return group.key.size() == 2 || settings.edges;
}

template <class T>
std::vector<Face<T>> choose_faces(const Context &context, ActiveMatrix<T> &active) {
  std::vector<Face<T>> faces;
  for (Index g = 0; g < active.size(); ++g) {
    const auto &group = active.group(g);
    if (!is_worth_compressing(group, context.settings)) continue;
    std::vector<int> sharers = context.plan.tree.sharers(context.level, group.key);
    const int leader = sharers[(HashOfList()(group.key) >> 32) % sharers.size()];
    faces.push_back({g, std::move(sharers), leader});
  }
  return faces;
}

/// Applies the rotations to the factor and to the active matrix.
///
/// The corrected unknowns of a face are eliminated with their coupling E, but without the update E^T E. Two faces'
/// corrected unknowns couple at the order of the tolerance, so that block is stored exactly once: by the earlier face.
/// Local faces come first, then shared ones in the order of their keys, on which all ranks agree.
template <class T>
class Decoupling {
 public:
  Decoupling(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces)
      : context_(context),
        factor_(context.factor),
        active_(active),
        faces_(faces),
        face_of_(active.size(), nullptr),
        done_(active.size(), 0),
        rotated_(context.pool),
        half_rotated_(context.pool) {
    for (Face<T> &face : faces) face_of_[face.group] = &face;
  }

  void run() {
    for (Face<T> &face : faces_) record_transform(face);

    // E multiplies whole values, so the sharers of a face sum their parts into spare slots.
    std::vector<std::pair<Face<T> *, std::vector<Index>>> shared;
    Routes parts;
    Routes sums;
    for (Face<T> &face : faces_) {
      if (face.sharers.size() == 1) continue;
      std::vector<Index> &spare = shared.emplace_back(&face, std::vector<Index>()).second;
      for (Index i = 0; i < face.corrected; ++i) {
        spare.push_back(factor_.add_slot(-1));
        for (const int peer : face.sharers) {
          parts[peer].push_back(active_.group(face.group).slots[face.kept + i]);
          sums[peer].push_back(spare.back());
        }
      }
    }
    const bool sends = !parts.empty();
    if (sends) factor_.begin_transfer(std::move(parts), std::move(sums));
    for (Face<T> &face : faces_) {
      if (face.sharers.size() == 1) decouple(face, active_.group(face.group).slots.data() + face.kept);
    }
    if (sends) factor_.end_transfer();
    for (auto &[face, spare] : shared) decouple(*face, spare.data());
  }

 private:
  using Link = typename ActiveMatrix<T>::Link;

  void record_transform(const Face<T> &face) {
    std::vector<Index> &slots = active_.group(face.group).slots;
    const std::vector<Index> before = slots;
    for (Index i = 0; i < count(face.order); ++i) slots[i] = before[face.order[i]];
    append_record(factor_, context_.pool, Side::lower,
                  {Record::Kind::square, context_.settings.precision, before.data(), slots.data()},
                  face.transform.view(), false);
  }

  /// The neighbour's rotation, if it is yet to act on the block that it shares with the current face.
  const Face<T> *pending(Link link) const { return done_[link.group] != 0 ? nullptr : face_of_[link.group]; }

  /// The block with the face's kept and corrected rows, in the new bases of both sides.
  void rotate(const Face<T> &face, Link link, MatrixView<T> to) {
    if (done_[link.group] != 0) return active_.copy_block(link, face.group, to);
    const auto &block = active_.block(link);
    const Face<T> *other = pending(link);
    const MatrixView<T> half = other != nullptr ? half_rotated_.matrix(to.rows, active_.extent(link)) : to;
    context_.algebra.multiply<T>({face.rotation(), block.values.view(), half, block.row_group != face.group});
    if (other != nullptr) context_.algebra.multiply<T>({half, other->rotation(), to, true});
  }

  void decouple(Face<T> &face, const Index *corrected_slots) {
    const std::vector<Link> links = active_.neighbours(face.group);
    std::vector<Index> targets;
    std::vector<Index> starts{0};
    for (const Link link : links) {
      const Index width = pending(link) != nullptr ? pending(link)->rotation().rows : active_.extent(link);
      const std::vector<Index> &slots = active_.group(link.group).slots;
      targets.insert(targets.end(), slots.begin(), slots.begin() + width);
      starts.push_back(count(targets));
    }
    const MatrixView<T> coupling = rotated_.matrix(face.kept + face.corrected, count(targets));
    for (Index k = 0; k < count(links); ++k) {
      const MatrixView<T> part = coupling.col_range(starts[k], starts[k + 1] - starts[k]);
      rotate(face, links[k], part);
      auto &block = active_.block(links[k]);
      block = {{}, face.group};
      if (face.kept == 0 || part.cols == 0) continue;
      block.values = Dense<T>(context_.pool, face.kept, part.cols);
      copy(part.row_range(0, face.kept), block.values.view());
    }
    append_record(factor_, context_.pool, Side::lower,
                  {Record::Kind::update, context_.settings.correction_precision, corrected_slots, targets.data()},
                  coupling.row_range(face.kept, face.corrected), true);
    retire(face);
  }

  void retire(Face<T> &face) {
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
    if (face.leader == rank && face.kept > 0) set_identity(active_.between(face.group, face.group));
    face.transform = {};
    face.skeleton = {};
    done_[face.group] = 1;
  }

  Context &context_;
  Factor &factor_;
  ActiveMatrix<T> &active_;
  std::vector<Face<T>> &faces_;
  std::vector<Face<T> *> face_of_;  // by group
  std::vector<char> done_;          // by group
  Scratch<T> rotated_;
  Scratch<T> half_rotated_;
};

}  // namespace

template <class T>
void compress_faces(Context &context, ActiveMatrix<T> &active) {
  if (context.settings.tolerance == 0 || context.level < context.settings.skip_levels) return;
  std::vector<Face<T>> faces = choose_faces(context, active);
  if (!context.comm().any(!faces.empty())) return;
  find_rotations(context, active, faces);
  Decoupling<T>(context, active, faces).run();
}

template void compress_faces(Context &, ActiveMatrix<float> &);
template void compress_faces(Context &, ActiveMatrix<double> &);

}  // namespace phif
