#include "support/algebra.hpp"

#include <petscsys.h>
// This one needs the one above.
#include <petscblaslapack.h>

#include <cmath>
#include <numeric>
#include <stdexcept>

namespace support {

// Knuth's MMIX generator, whose good high bits are folded into the weak low ones.
std::uint64_t Random::advance() {
  state_ = state_ * 6364136223846793005ULL + 1442695040888963407ULL;
  return (state_ ^ (state_ >> 32)) * 6364136223846793005ULL;
}

double Random::real(double low, double high) {
  return low + (high - low) * std::ldexp(static_cast<double>(advance() >> 11), -53);
}

int Random::integer(int first, int last) { return first + static_cast<int>(real(0, last - first + 1)); }

Vector Random::vector(int size, double low, double high) {
  Vector x(size);
  for (double &entry : x) entry = real(low, high);
  return x;
}

Vector Random::scales(int size, double decades) {
  Vector x = vector(size, -decades / 2, decades / 2);
  for (double &entry : x) entry = std::pow(10, entry);
  return x;
}

double dot(const Vector &x, const Vector &y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); }

double norm(const Vector &x) { return std::sqrt(dot(x, x)); }

Vector combine(double a, const Vector &x, double b, const Vector &y) {
  Vector z(x.size());
  for (std::size_t i = 0; i < z.size(); ++i) z[i] = a * x[i] + b * y[i];
  return z;
}

Vector times(const Vector &x, const Vector &y) {
  Vector z(x.size());
  for (std::size_t i = 0; i < z.size(); ++i) z[i] = x[i] * y[i];
  return z;
}

double relative_error(const Vector &x, const Vector &reference) {
  return norm(combine(1, x, -1, reference)) / norm(reference);
}

Vector project_out(const std::vector<Vector> &basis, Vector x) {
  for (const Vector &q : basis) x = combine(1, x, -dot(q, x), q);
  return x;
}

std::vector<Vector> orthonormalized(const std::vector<Vector> &vectors) {
  std::vector<Vector> basis;
  for (const Vector &v : vectors) {
    const Vector q = project_out(basis, project_out(basis, v));
    basis.push_back(combine(1 / norm(q), q, 0, q));
  }
  return basis;
}

Dense matrix_of(int size, const std::function<Vector(const Vector &)> &map) {
  Dense A{size, {}};
  for (int j = 0; j < size; ++j) {
    Vector unit(size);
    unit[j] = 1;
    const Vector column = map(unit);
    A.entries.insert(A.entries.end(), column.begin(), column.end());
  }
  return A;
}

Dense transpose(const Dense &A) {
  Dense T = A;
  const std::size_t n = A.size;
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = 0; i < n; ++i) T.entries[j + n * i] = A.entries[i + n * j];
  return T;
}

Dense product(const Dense &A, const Dense &B) {
  Dense C = A;
  const PetscBLASInt n = A.size;
  const double one = 1, zero = 0;
  BLASgemm_("N", "N", &n, &n, &n, &one, A.entries.data(), &n, B.entries.data(), &n, &zero, C.entries.data(), &n);
  return C;
}

Vector product(const Dense &A, const Vector &x) {
  Vector y(x.size());
  auto entry = A.entries.begin();
  for (const double factor : x)
    for (double &sum : y) sum += factor * *entry++;
  return y;
}

Dense inverse(Dense A) {
  PetscBLASInt n = A.size, info = 0;
  std::vector<PetscBLASInt> pivots(n);
  LAPACKgetrf_(&n, &n, A.entries.data(), &n, pivots.data(), &info);
  if (info != 0) return {A.size, Vector(A.entries.size(), HUGE_VAL)};
  Dense X = matrix_of(A.size, [](const Vector &x) { return x; });
  LAPACKgetrs_("N", &n, &n, A.entries.data(), &n, pivots.data(), X.entries.data(), &n, &info);
  return X;
}

Vector eigenvalues(Dense A) {
  PetscBLASInt n = A.size, work_size = 64 * n, info = 0;
  Vector values(n), work(work_size);
  LAPACKsyev_("N", "L", &n, A.entries.data(), &n, values.data(), work.data(), &work_size, &info);
  if (info != 0) throw std::runtime_error("syev did not converge");
  return values;
}

double spectral_norm(const Dense &A) { return std::sqrt(eigenvalues(product(transpose(A), A)).back()); }

double log_determinant(Dense A) {
  PetscBLASInt n = A.size, info = 0;
  std::vector<PetscBLASInt> pivots(n);
  LAPACKgetrf_(&n, &n, A.entries.data(), &n, pivots.data(), &info);
  double sum = 0;
  for (std::size_t i = 0; i < A.entries.size(); i += n + 1) sum += std::log(std::abs(A.entries[i]));
  return sum;
}

}  // namespace support
