// Vectors and dense matrices that every rank holds in full, for references.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace support {

using Vector = std::vector<double>;

/// The same numbers for a seed on every rank and with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) { advance(); }
  double real(double low = 0, double high = 1);
  int integer(int first, int last);
  bool chance(double probability) { return real() < probability; }
  Vector vector(int size, double low = -1, double high = 1);

  /// Entries whose logarithms spread evenly over `decades` around 1.
  Vector scales(int size, double decades);

 private:
  std::uint64_t advance();
  std::uint64_t state_;
};

double dot(const Vector &x, const Vector &y);
double norm(const Vector &x);

/// a x + b y
Vector combine(double a, const Vector &x, double b, const Vector &y);

/// The product entry by entry.
Vector times(const Vector &x, const Vector &y);

/// |x - reference| / |reference| in the 2-norm.
double relative_error(const Vector &x, const Vector &reference);

/// x without its components along orthonormal vectors.
Vector project_out(const std::vector<Vector> &basis, Vector x);
std::vector<Vector> orthonormalized(const std::vector<Vector> &vectors);

/// A square matrix, by columns.
struct Dense {
  int size = 0;
  Vector entries;
};

/// The matrix of a linear map.
Dense matrix_of(int size, const std::function<Vector(const Vector &)> &map);
Dense transpose(const Dense &A);
Dense product(const Dense &A, const Dense &B);
Vector product(const Dense &A, const Vector &x);

/// By LU with pivoting. Of a matrix that LAPACK finds singular, all entries are infinite.
Dense inverse(Dense A);

/// Of a symmetric matrix, ascending.
Vector eigenvalues(Dense A);
double spectral_norm(const Dense &A);

/// log |det A|, by LU with pivoting.
double log_determinant(Dense A);

}  // namespace support
