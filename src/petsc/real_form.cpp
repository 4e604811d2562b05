#include "petsc/real_form.hpp"

namespace phif {
namespace {

using Complex = std::complex<double>;

Complex value_at(const double *pairs, Offset k) { return {pairs[2 * k], pairs[2 * k + 1]}; }

template <class To, class From>
MatrixView<To> view_as(MatrixView<From> view) {
  return {reinterpret_cast<To *>(view.data), view.rows, view.cols, view.stride};
}

/// An imaginary part that is only round-off beside the real one would cost as much as a true one.
Complex without_noise(Complex value) {
  constexpr double kNoise = 4 * std::numeric_limits<double>::epsilon();
  return std::abs(value.imag()) <= kNoise * std::abs(value.real()) ? value.real() : value;
}

}  // namespace

/// What a translated Input points to.
struct RealForm::Copies {
  struct Part {
    std::vector<Offset> starts{0};
    std::vector<Index> columns;
    std::vector<double> values;
  };
  std::array<Part, 2> parts;
  std::vector<Global> ghosts;
  std::vector<std::vector<double>> null_vectors;
};

Complex RealForm::turned(Index row, Complex value) const { return turns_.empty() ? value : turns_[row] * value; }

void RealForm::classify(const Communicator &comm, const StoredRows &stored, bool turns) {
  bool is_real = true;
  turns_.clear();
  for (Index row = 0; row < stored.rows; ++row) {
    Complex diagonal = 0;
    for (Offset e = stored.owned.starts[row]; e < stored.owned.starts[row + 1]; ++e) {
      if (stored.owned.columns[e] == row) diagonal += value_at(stored.owned.values, e);
    }
    if (turns && without_noise(diagonal).imag() != 0) {
      turns_.resize(stored.rows, 1);
      turns_[row] = std::conj(diagonal) / std::copysign(std::abs(diagonal), diagonal.real());
    }
    for (const StoredRows::Part *part : {&stored.owned, &stored.ghostly}) {
      if (part->values == nullptr) continue;
      for (Offset e = part->starts[row]; is_real && e < part->starts[row + 1]; ++e)
        is_real = without_noise(turned(row, value_at(part->values, e))).imag() == 0;
    }
  }
  has_blocks_ = comm.any(!is_real);
  is_turned_ = comm.any(!turns_.empty());
}

void RealForm::translate_rows(StoredRows &stored, Copies &copies) const {
  for (int k = 0; k < (stored.n_ghosts > 0 ? 2 : 1); ++k) {
    StoredRows::Part &part = k == 0 ? stored.owned : stored.ghostly;
    Copies::Part &copy = copies.parts[k];
    copy.values.resize(part.starts[stored.rows] * width() * width());
    if (has_blocks_) copy.columns.resize(copy.values.size());
    for (Index row = 0; row < stored.rows; ++row) {
      const Offset first = part.starts[row];
      const Offset end = part.starts[row + 1];
      for (Offset e = first; e < end; ++e) {
        const Complex value = without_noise(turned(row, value_at(part.values, e)));
        const Offset top = has_blocks_ ? 2 * (first + e) : e;
        const Offset bottom = 2 * (end + e);
        copy.values[top] = value.real();
        if (!has_blocks_) continue;
        copy.values[top + 1] = -value.imag();
        copy.values[bottom] = value.imag();
        copy.values[bottom + 1] = value.real();
        for (Index j = 0; j < 2; ++j)
          copy.columns[top + j] = copy.columns[bottom + j] = static_cast<Index>(2 * part.columns[e] + j);
      }
      if (has_blocks_) copy.starts.insert(copy.starts.end(), {2 * (first + end), 4 * end});
    }
    part.values = copy.values.data();
    if (has_blocks_) part = {copy.starts.data(), copy.columns.data(), part.values};
  }
  for (Index k = 0; k < width() * stored.n_ghosts; ++k)
    copies.ghosts.push_back(width() * stored.ghosts[k / width()] + k % width());
  stored.ghosts = copies.ghosts.data();
  stored.n_ghosts *= width();
  stored.first_row *= width();
  stored.rows *= width();
}

/// With v, -i v is null too. So without blocks, both of its parts are. The core's constant is 1 + i with blocks.
void RealForm::translate_null_space(NullSpace &null_space, Index rows, Copies &copies) const {
  const auto add = [&](auto entry) {
    std::vector<double> &vector = copies.null_vectors.emplace_back();
    for (Index row = 0; row < rows; ++row) {
      vector.push_back(entry(row).real());
      if (has_blocks_) vector.push_back(entry(row).imag());
    }
  };
  for (const double *pairs : std::exchange(null_space.vectors, {})) {
    for (const Complex factor : {Complex(1), Complex(0, -1)})
      add([&](Index row) { return factor * value_at(pairs, row); });
  }
  if (null_space.has_constant && has_blocks_) add([](Index /*row*/) { return Complex(1); });
  for (const std::vector<double> &vector : copies.null_vectors) null_space.vectors.push_back(vector.data());
}

void RealForm::set_up(Solver &solver, Input input, const Options &options) {
  if (!kIsComplex) return solver.set_up(input, options);
  const Index before = width();
  Copies copies;
  capacity_ = 0;
  try {
    solver.comm().together([&] {
      // Whoever asks for Cholesky asks for the Hermitian part of A, not of B.
      classify(solver.comm(), input.rows, options.factorization != Factoring::cholesky);
      translate_null_space(input.null_space, input.rows.rows, copies);
      translate_rows(input.rows, copies);
    });
  } catch (const Failure &) {
    solver.forget();
    throw;
  }
  input.block_size *= width();
  input.geometry = [gather = std::move(input.geometry), this] {
    Geometry geometry = gather();
    geometry.width = width();
    geometry.dof *= width();
    return geometry;
  };
  if (width() != before) solver.forget();
  solver.set_up(input, options);
}

/// inv(A) x = inv(B) T x. The transpose of the blocks stands for B^H, and inv(A)^T x = T conj(inv(B)^H conj(x)).
Complex RealForm::entering(Index row, Complex value, Side first) const {
  return first == Side::lower ? turned(row, value) : std::conj(value);
}

/// It is its own inverse.
Complex RealForm::leaving(Index row, Complex value, Side first) const {
  return first == Side::lower ? value : turned(row, std::conj(value));
}

/// Without blocks, a part that is zero costs nothing. The larger part goes first: it tells the solver how much of the
/// other is round-off, which need not lie in the range of a singular matrix.
std::vector<RealForm::Term> RealForm::terms_of(const Communicator &comm, MatrixView<const Complex> in, Side first,
                                               Linearity linearity) const {
  std::vector<Term> terms;
  for (Index column = 0; column < in.cols; ++column) {
    std::array<double, 2> sizes{};
    for (Index row = 0; !has_blocks_ && row < in.rows; ++row) {
      const Complex value = entering(row, in(row, column), first);
      sizes = {sizes[0] + std::abs(value.real()), sizes[1] + std::abs(value.imag())};
    }
    if (!has_blocks_) comm.sum(sizes.data(), count(sizes));
    const bool imaginary = sizes[1] > sizes[0];
    terms.push_back({column, imaginary});
    if (has_blocks_ ? linearity == Linearity::enforced : sizes[imaginary ? 0 : 1] != 0)
      terms.push_back({column, !imaginary});
  }
  return terms;
}

void RealForm::map(const Communicator &comm, MatrixView<const PetscScalar> in, MatrixView<PetscScalar> out, Side first,
                   Linearity linearity, const Action &action, bool updates) {
  if (!kIsComplex) return action(view_as<const double>(in), view_as<double>(out));
  constexpr Index kColumnsAtOnce = Sweeper::kMostVectors / 2;
  const Index rows = width() * in.rows;
  for (Index start = 0; start < in.cols; start += kColumnsAtOnce) {
    const auto x = view_as<const Complex>(in).col_range(start, std::min(kColumnsAtOnce, in.cols - start));
    const std::vector<Term> terms = terms_of(comm, x, first, linearity);
    if (count(terms) > capacity_) {
      comm.together([&] { room_.resize(2 * terms.size() * rows); });
      capacity_ = count(terms);
    }
    const MatrixView<double> from{room_.data(), rows, count(terms), rows};
    const MatrixView<double> to{room_.data() + terms.size() * rows, rows, count(terms), rows};
    for (Index k = 0; k < count(terms); ++k) {
      const auto put = [&](MatrixView<double> reals, Index row, Complex value) {
        reals(width() * row, k) = terms[k].imaginary ? value.imag() : value.real();
        if (has_blocks_) reals(2 * row + 1, k) = terms[k].imaginary ? -value.real() : value.imag();
      };
      for (Index row = 0; row < in.rows; ++row) {
        put(from, row, entering(row, x(row, terms[k].column), first));
        if (updates) put(to, row, leaving(row, view_as<Complex>(out)(row, start + terms[k].column), first));
      }
    }
    action(view_as<const double>(from), to);
    const double share = has_blocks_ && linearity == Linearity::enforced ? 0.5 : 1;
    for (Index k = 0; k < count(terms) && out.cols > 0; ++k) {
      const bool adds = k > 0 && terms[k].column == terms[k - 1].column;
      for (Index row = 0; row < in.rows; ++row) {
        Complex value = share * Complex(to(width() * row, k), has_blocks_ ? to(2 * row + 1, k) : 0);
        if (terms[k].imaginary) value = {-value.imag(), value.real()};
        value = leaving(row, value, first);
        Complex &sum = view_as<Complex>(out)(row, start + terms[k].column);
        sum = adds ? sum + value : value;
      }
    }
  }
}

}  // namespace phif
