#include "numeric/rotations.hpp"

#include "numeric/basis.hpp"
#include "numeric/block_scaling.hpp"
#include "numeric/tasks.hpp"
#include "numeric/tuning.hpp"

namespace phif {
namespace {

/// Finds the rotations of one task's faces.
template <class T>
class RotationFinder {
  using Shape = typename Product<T>::Shape;
  using Link = typename ActiveMatrix<T>::Link;

 public:
  RotationFinder(Context &context, ActiveMatrix<T> &active, const List<BlockScaling<T>> &scalings)
      : context_(context),
        active_(active),
        algebra_(context.algebra),
        sides_(context.sides),
        scalings_(scalings),
        half_scaled_(context.pool),
        scaled_(context.pool),
        small_(context.pool) {}

  /// Of W, whose W W^T is the mean of the sides'. So a symmetric matrix gets the basis that Cholesky gives it.
  Sketch sketch(Index f) {
    links_ = active_.neighbours(f);
    starts_.assign(1, 0);
    for (const Link link : links_) starts_.push_back(starts_.back() + active_.extent(link));
    const MatrixView<T> w = scaled_.matrix(active_.group(f).size(), starts_.back());
    Sketch result(context_.settings, w.rows);
    for (const Side side : sides_) {
      scale_couplings(f, side, 1 / std::sqrt(static_cast<T>(sides_.count())), w);
      result.add_columns(algebra_, w);
    }
    return result;
  }

  void finish(Face<T> &face, Sketch sketch) {
    if (!scalings_[face.group].complete) return;
    Basis basis = sketch.basis(algebra_);
    // A face that would be no stable pivot stays as it is: scaling by it would amplify round-off, in every apply.
    if (!(basis.largest <= tuning::kPivotGrowth)) return;
    face.kept = basis.kept;
    face.corrected = basis.corrected;
    face.transform = after_scaling(face.group, basis.q.view());
    face.order = std::move(basis.order);
    if (!face.order.empty()) face.skeleton = after_scaling(face.group, basis.skeleton.view());
    context_.determinant_of_g.add_logarithm(scalings_[face.group].log_determinant);
  }

 private:
  /// This rank's part of X_f [A_fg Y_g, for all neighbours g], times `weight`; on the upper side, the same of A^T.
  void scale_couplings(Index f, Side side, T weight, MatrixView<T> to) {
    const MatrixView<T> half_scaled = half_scaled_.matrix(to.rows, to.cols);
    parallel_for_if(static_cast<double>(to.rows) * to.rows * to.cols >= tuning::kSharedFlops, count(links_),
                    [&](Index k) {
                      const Link link = links_[k];
                      const Index width = starts_[k + 1] - starts_[k];
                      MatrixView<T> block = active_.block(link).values.view(side);
                      if (active_.block(link).row_group != f) {
                        block = to.col_range(starts_[k], width);
                        active_.copy_block(link, f, side, block);
                      }
                      const BlockScaling<T> &scaling = scalings_[link.group];
                      if (k + 1 < count(links_)) prefetch(active_.block(links_[k + 1]).values.view(side));
                      algebra_.set_ab(block, scaling.matrices.view(side), half_scaled.col_range(starts_[k], width),
                                      scaling.triangular ? Shape::upper_b : Shape::full);
                    });
    const BlockScaling<T> &own = scalings_[f];
    const MatrixView<T> x = small_.matrix(to.rows, to.rows);
    copy_transposed(own.matrices.view(other(side)), x);
    if (weight != 1) std::for_each(x.data, x.data + Offset{x.rows} * x.cols, [&](T &entry) { entry *= weight; });
    algebra_.set_ab(x, half_scaled, to, own.triangular ? Shape::lower_a : Shape::full);
  }

  /// basis^T X on the lower side, and basis^T Y^T on the upper.
  Dense<T> after_scaling(Index f, MatrixView<double> basis) {
    const Dense<T> &own = scalings_[f].matrices;
    const MatrixView<T> transposed = small_.matrix(basis.cols, basis.rows);
    copy_transposed(basis, transposed);
    Dense<T> result(context_.pool, basis.cols, basis.rows, sides_);
    for (const Side side : sides_) algebra_.set_abt(transposed, own.view(other(side)), result.view(side));
    return result;
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  Algebra &algebra_;
  const Sides sides_;
  const List<BlockScaling<T>> &scalings_;
  std::vector<Link> links_;
  std::vector<Index> starts_;  // of each link, among the columns of W
  Scratch<T> half_scaled_;
  Scratch<T> scaled_;
  Scratch<T> small_;
};

/// The faces and their neighbours.
template <class T>
List<char> groups_to_scale(ActiveMatrix<T> &active, const std::vector<Face<T>> &faces) {
  List<char> is_face(active.size(), 0);
  for (const Face<T> &face : faces) is_face[face.group] = 1;
  List<char> is_wanted = is_face;
  parallel_ranges(active.size(), tuning::kSharedGroups, [&](Index first, Index end) {
    for (Index g = first; g < end; ++g) {
      if (is_face[g] == 0 && active.is_coupled(g, [&](Index other) { return is_face[other] != 0; })) is_wanted[g] = 1;
    }
  });
  return is_wanted;
}

template <class T>
class Rotations {
 public:
  Rotations(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces)
      : context_(context),
        active_(active),
        faces_(faces),
        rank_(context.comm().rank()),
        scalings_(scale_blocks(context, active, groups_to_scale(active, faces))),
        sketches_(faces.size()) {}

  /// The sketches of a shared face go to its leader, and its rotation comes back.
  void run() {
    List<Index> all(faces_.size());
    std::iota(all.begin(), all.end(), 0);
    for_faces(all, [&](RotationFinder<T> &finder, Index f) {
      Sketch sketch = finder.sketch(faces_[f].group);
      if (faces_[f].sharers.size() == 1) return finder.finish(faces_[f], std::move(sketch));
      sketches_[f] = std::make_unique<Sketch>(std::move(sketch));
    });
    if (context_.comm().size() == 1) return;
    const List<Index> led = sum_sketches();
    for_faces(led, [&](RotationFinder<T> &finder, Index f) { finder.finish(faces_[f], std::move(*sketches_[f])); });
    share_rotations(led);
  }

 private:
  template <class Body>
  void for_faces(const List<Index> &which, Body body) {
    const Tasks tasks(count(which), [&](Index k) { return 4 * group_cost(size(faces_[which[k]])); });
    const auto make = [&](Context &own) { return RotationFinder<T>(own, active_, scalings_); };
    tasks.run(context_, make, [&](RotationFinder<T> &finder, Index k) { body(finder, which[k]); });
  }

  Index size(const Face<T> &face) const { return active_.group(face.group).size(); }

  /// Returns the shared faces that this rank leads.
  List<Index> sum_sketches() {
    Mail mail;
    List<Index> led;
    for (Index f = 0; f < count(faces_); ++f) {
      if (!sketches_[f]) continue;
      mail[faces_[f].leader].write_matrix(std::exchange(sketches_[f], nullptr)->summary());
      if (faces_[f].leader == rank_) led.push_back(f);
    }
    mail = context_.comm().exchange(std::move(mail));
    for (const Index f : led) {
      sketches_[f] = std::make_unique<Sketch>(context_.settings, size(faces_[f]));
      Square part(size(faces_[f]));
      for (const int peer : faces_[f].sharers) {
        mail[peer].read_matrix(part.view());
        sketches_[f]->add_summary(part.view());
      }
    }
    return led;
  }

  void share_rotations(const List<Index> &led) {
    Mail mail;
    for (const Index f : led) {
      for (const int peer : faces_[f].sharers) {
        if (peer != rank_) write(faces_[f], mail[peer]);
      }
    }
    mail = context_.comm().exchange(std::move(mail));
    for (Face<T> &face : faces_) {
      if (face.leader != rank_) read(mail[face.leader], face);
    }
  }

  static void write(const Face<T> &face, Message &message) {
    message.write(face.kept);
    message.write(face.corrected);
    message.write_list(face.order);
    for (const Dense<T> *matrices : {&face.transform, &face.skeleton}) {
      message.write(static_cast<bool>(*matrices));
      message.write_matrix(matrices->all_sides());
    }
  }

  void read(Message &message, Face<T> &face) {
    face.kept = message.read<Index>();
    face.corrected = message.read<Index>();
    face.order = message.read_list<Index>();
    for (Dense<T> *matrices : {&face.transform, &face.skeleton}) {
      if (message.read<bool>()) *matrices = Dense<T>(context_.pool, size(face), size(face), context_.sides);
      message.read_matrix(matrices->all_sides());
    }
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  std::vector<Face<T>> &faces_;
  const int rank_;
  const List<BlockScaling<T>> scalings_;
  List<std::unique_ptr<Sketch>> sketches_;  // by face, of the shared ones
};

}  // namespace

template <class T>
void find_rotations(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces) {
  Rotations<T>(context, active, faces).run();
  faces.erase(std::remove_if(faces.begin(), faces.end(), [](const Face<T> &face) { return !face.transform; }),
              faces.end());
}

template void find_rotations(Context &, ActiveMatrix<float> &, std::vector<Face<float>> &);
template void find_rotations(Context &, ActiveMatrix<double> &, std::vector<Face<double>> &);

}  // namespace phif
