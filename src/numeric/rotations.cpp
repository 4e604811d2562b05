#include "numeric/rotations.hpp"

#include "numeric/basis.hpp"

namespace phif {
namespace {

template <class T>
class RotationFinder {
  using Shape = typename Product<T>::Shape;

 public:
  RotationFinder(Context &context, ActiveMatrix<T> &active)
      : context_(context),
        active_(active),
        rank_(context.comm().rank()),
        scalings_(active.size()),
        first_(context.pool),
        second_(context.pool),
        small_(context.pool) {}

  void run(std::vector<Face<T>> &faces) {
    scale_shared_groups();
    std::vector<Face<T> *> shared;
    for (Face<T> &face : faces) {
      if (face.sharers.size() > 1) {
        shared.push_back(&face);
      } else {
        Sketch local = sketch(face.group);
        finish(face, local);
      }
    }
    if (context_.comm().size() > 1) rotate_shared(shared);
  }

 private:
  /// inv(L)^T for the group's diagonal block L L^T.
  MatrixView<T> scaling(Index g) {
    if (!scalings_[g]) factor_diagonal(g, active_.between(g, g));
    return scalings_[g].view();
  }

  void factor_diagonal(Index g, MatrixView<T> diagonal) {
    const Index n = diagonal.rows;
    const MatrixView<T> stack = small_.matrix(2 * n, n);
    copy(diagonal, stack.row_range(0, n));
    set_identity(stack.row_range(n, n));
    const PivotReport report = context_.algebra.factor_stack(stack, context_.pivot_rule<T>());
    context_.check(report, [&] { return context_.factor.slot_rows[active_.group(g).slots[report.failed]]; });
    scalings_[g] = Dense<T>(context_.pool, n, n);
    copy(stack.row_range(n, n), scalings_[g].view());
  }

  /// The diagonal block of a shared group is the sum of its sharers' parts.
  void scale_shared_groups() {
    if (context_.comm().size() == 1) return;
    std::vector<std::pair<Index, std::vector<int>>> shared;
    Mail outgoing;
    for (Index g = 0; g < active_.size(); ++g) {
      std::vector<int> sharers = context_.plan.tree.sharers(context_.level, active_.group(g).key);
      if (sharers.size() == 1 || active_.group(g).size() == 0) continue;
      for (const int peer : sharers) outgoing[peer].write_matrix(active_.between(g, g));
      shared.emplace_back(g, std::move(sharers));
    }
    Mail incoming = context_.comm().exchange(std::move(outgoing));
    for (const auto &[g, sharers] : shared) {
      const Index n = active_.group(g).size();
      const MatrixView<T> sum = first_.matrix(n, n);
      const MatrixView<T> part = second_.matrix(n, n);
      set_zero(sum);
      for (const int peer : sharers) {
        incoming[peer].read_matrix(part);
        add(part, sum);
      }
      factor_diagonal(g, sum);
    }
  }

  /// Of this rank's part of W = inv(L_f) [A_fg inv(L_g)^T, for all neighbours g].
  Sketch sketch(Index f) {
    const Index n = active_.group(f).size();
    const auto links = active_.neighbours(f);
    Index m = 0;
    for (const auto link : links) m += active_.extent(link);
    const MatrixView<T> half_scaled = first_.matrix(n, m);
    const MatrixView<T> w = second_.matrix(n, m);
    Index column = 0;
    for (const auto link : links) {
      const MatrixView<T> to = half_scaled.col_range(column, active_.extent(link));
      MatrixView<T> block = active_.block(link).values.view();
      if (active_.block(link).row_group != f) {
        block = w.col_range(0, to.cols);
        active_.copy_block(link, f, block);
      }
      context_.algebra.multiply<T>({block, scaling(link.group), to, false, false, Shape::upper_b});
      column += to.cols;
    }
    const MatrixView<T> own = scaling(f);
    const MatrixView<T> inverse = small_.matrix(n, n);
    copy_transposed(own, inverse);
    context_.algebra.multiply<T>({inverse, half_scaled, w, false, false, Shape::lower_a});
    Sketch result(context_.settings, n);
    result.add_columns(context_.algebra, w);
    return result;
  }

  /// basis^T inv(L).
  Dense<T> after_scaling(Index f, MatrixView<double> basis) {
    const MatrixView<T> own = scaling(f);
    const MatrixView<T> transposed = small_.matrix(basis.cols, basis.rows);
    copy_transposed(basis, transposed);
    Dense<T> result(context_.pool, basis.cols, basis.rows);
    context_.algebra.multiply<T>({transposed, own, result.view(), true});
    return result;
  }

  void finish(Face<T> &face, Sketch &sketch) {
    Basis basis = sketch.basis(context_.algebra);
    face.kept = basis.kept;
    face.corrected = basis.corrected;
    face.transform = after_scaling(face.group, basis.q.view());
    face.order = std::move(basis.order);
    if (!face.order.empty()) face.skeleton = after_scaling(face.group, basis.skeleton.view());
    const MatrixView<T> own = scaling(face.group);
    for (Index i = 0; i < own.rows; ++i) context_.determinant_of_g.multiply(own(i, i));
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
      finish(*face, total);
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
    message.write_matrix(face.transform.view());
    message.write_matrix(face.skeleton.view());
  }

  void read(Message &message, Face<T> &face) {
    const Index n = active_.group(face.group).size();
    face.kept = message.read<Index>();
    face.corrected = message.read<Index>();
    face.order = message.read_list<Index>();
    face.transform = Dense<T>(context_.pool, n, n);
    if (!face.order.empty()) face.skeleton = Dense<T>(context_.pool, n, n);
    message.read_matrix(face.transform.view());
    message.read_matrix(face.skeleton.view());
  }

  Context &context_;
  ActiveMatrix<T> &active_;
  const int rank_;
  std::vector<Dense<T>> scalings_;  // by group, as they are needed
  Scratch<T> first_;
  Scratch<T> second_;
  Scratch<T> small_;
};

}  // namespace

template <class T>
void find_rotations(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces) {
  RotationFinder<T>(context, active).run(faces);
}

template void find_rotations(Context &, ActiveMatrix<float> &, std::vector<Face<float>> &);
template void find_rotations(Context &, ActiveMatrix<double> &, std::vector<Face<double>> &);

}  // namespace phif
