#include "numeric/rotations.hpp"

#include "numeric/basis.hpp"
#include "numeric/block_scaling.hpp"
#include "numeric/tuning.hpp"

namespace phif {
namespace {

template <class T>
class RotationFinder {
  using Shape = typename Product<T>::Shape;

 public:
  RotationFinder(Context &context, ActiveMatrix<T> &active)
      : context_(context),
        active_(active),
        algebra_(context.algebra),
        sides_(context.sides),
        rank_(context.comm().rank()),
        scalings_(context, active),
        half_scaled_(context.pool),
        scaled_(context.pool),
        small_(context.pool) {}

  void run(std::vector<Face<T>> &faces) {
    std::vector<Face<T> *> shared;
    for (Face<T> &face : faces) {
      if (face.sharers.size() > 1) {
        shared.push_back(&face);
      } else {
        finish(face, sketch(face.group));
      }
    }
    if (context_.comm().size() > 1) rotate_shared(shared);
  }

 private:
  /// This rank's part of X_f [A_fg Y_g, for all neighbours g], times `weight`; on the upper side, the same of A^T.
  void scale_couplings(Index f, Side side, T weight, MatrixView<T> to) {
    const MatrixView<T> half_scaled = half_scaled_.matrix(to.rows, to.cols);
    Index column = 0;
    const auto links = active_.neighbours(f);
    for (Index k = 0; k < count(links); ++k) {
      const auto link = links[k];
      const Index width = active_.extent(link);
      MatrixView<T> block = active_.block(link).values.view(side);
      if (active_.block(link).row_group != f) {
        block = to.col_range(0, width);
        active_.copy_block(link, f, side, block);
      }
      const auto &scaling = scalings_.of(link.group);
      if (k + 1 < count(links)) prefetch(active_.block(links[k + 1]).values.view(side));
      algebra_.set_ab(block, scaling.matrices.view(side), half_scaled.col_range(column, width),
                      scaling.triangular ? Shape::upper_b : Shape::full);
      column += width;
    }
    const auto &own = scalings_.of(f);
    const MatrixView<T> x = small_.matrix(to.rows, to.rows);
    copy_transposed(own.matrices.view(other(side)), x);
    if (weight != 1) std::for_each(x.data, x.data + Offset{x.rows} * x.cols, [&](T &entry) { entry *= weight; });
    algebra_.set_ab(x, half_scaled, to, own.triangular ? Shape::lower_a : Shape::full);
  }

  /// Of W, whose W W^T is the mean of the sides'. So a symmetric matrix gets the basis that Cholesky gives it.
  Sketch sketch(Index f) {
    Index m = 0;
    for (const auto link : active_.neighbours(f)) m += active_.extent(link);
    const MatrixView<T> w = scaled_.matrix(active_.group(f).size(), m);
    Sketch result(context_.settings, w.rows);
    for (const Side side : sides_) {
      scale_couplings(f, side, 1 / std::sqrt(static_cast<T>(sides_.count())), w);
      result.add_columns(algebra_, w);
    }
    return result;
  }

  /// basis^T X on the lower side, and basis^T Y^T on the upper.
  Dense<T> after_scaling(Index f, MatrixView<double> basis) {
    const Dense<T> &own = scalings_.of(f).matrices;
    const MatrixView<T> transposed = small_.matrix(basis.cols, basis.rows);
    copy_transposed(basis, transposed);
    Dense<T> result(context_.pool, basis.cols, basis.rows, sides_);
    for (const Side side : sides_) algebra_.set_abt(transposed, own.view(other(side)), result.view(side));
    return result;
  }

  void finish(Face<T> &face, Sketch sketch) {
    if (!scalings_.of(face.group).complete) return;
    Basis basis = sketch.basis(algebra_);
    // A face that would be no stable pivot stays as it is: scaling by it would amplify round-off, in every apply.
    if (!(basis.largest <= tuning::kPivotGrowth)) return;
    face.kept = basis.kept;
    face.corrected = basis.corrected;
    face.transform = after_scaling(face.group, basis.q.view());
    face.order = std::move(basis.order);
    if (!face.order.empty()) face.skeleton = after_scaling(face.group, basis.skeleton.view());
    context_.determinant_of_g.add_logarithm(scalings_.of(face.group).log_determinant);
  }

  /// Sketches go to the leader, and its rotation comes back.
  void rotate_shared(const std::vector<Face<T> *> &faces) {
    Mail sketches;
    for (Face<T> *face : faces) sketches[face->leader].write_matrix(sketch(face->group).summary());
    sketches = context_.comm().exchange(std::move(sketches));

    Mail rotations;
    for (Face<T> *face : faces) {
      if (face->leader != rank_) continue;
      const Index n = active_.group(face->group).size();
      Sketch total(context_.settings, n);
      Square part(n);
      for (const int peer : face->sharers) {
        sketches[peer].read_matrix(part.view());
        total.add_summary(part.view());
      }
      finish(*face, std::move(total));
      for (const int peer : face->sharers) {
        if (peer != rank_) write(*face, rotations[peer]);
      }
    }
    rotations = context_.comm().exchange(std::move(rotations));
    for (Face<T> *face : faces) {
      if (face->leader != rank_) read(rotations[face->leader], *face);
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
    const Index n = active_.group(face.group).size();
    face.kept = message.read<Index>();
    face.corrected = message.read<Index>();
    face.order = message.read_list<Index>();
    for (Dense<T> *matrices : {&face.transform, &face.skeleton}) {
      if (message.read<bool>()) *matrices = Dense<T>(context_.pool, n, n, sides_);
      message.read_matrix(matrices->all_sides());
    }
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  Algebra &algebra_;
  const Sides sides_;
  const int rank_;
  BlockScaling<T> scalings_;
  Scratch<T> half_scaled_;
  Scratch<T> scaled_;
  Scratch<T> small_;
};

}  // namespace

template <class T>
void find_rotations(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces) {
  RotationFinder<T>(context, active).run(faces);
  faces.erase(std::remove_if(faces.begin(), faces.end(), [](const Face<T> &face) { return !face.transform; }),
              faces.end());
}

template void find_rotations(Context &, ActiveMatrix<float> &, std::vector<Face<float>> &);
template void find_rotations(Context &, ActiveMatrix<double> &, std::vector<Face<double>> &);

}  // namespace phif
