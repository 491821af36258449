// Eigenvalues, singular values and least squares for general dense matrices.
#pragma once

#include <stdexcept>

#include "linalg/types.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// A matrix is singular or has entries that are not finite, or an iteration did not converge.
struct FactorizationFailed : std::runtime_error {
  FactorizationFailed() : std::runtime_error("a matrix could not be factorized") {}
};

// The eigenvalues and right eigenvectors of a real matrix, in real arithmetic. The two values of a
// conjugate pair are adjacent, and the one above the real axis comes first. Their two columns hold
// the real and the imaginary part of the first one's eigenvector. Every eigenvector has length 1.
struct Eigensystem {
  ComplexVector values;
  Matrix vectors;

  // Turns the products of a real row with the columns of `vectors` into its products with the
  // complex eigenvectors.
  ComplexVector right_products(const Vector& real_products) const;

  // Turns the products of the rows of the inverse of `vectors` with a real column into the products
  // of the complex left eigenvectors with that column.
  ComplexVector left_products(const Vector& real_products) const;

  // Returns the length of each left eigenvector, given the inverse of `vectors`.
  Vector left_lengths(const Matrix& inverse) const;
};

// The thin singular value decomposition U diag(values) V^T, with descending values.
struct Svd {
  Matrix U;
  Vector values;
  Matrix V;
};

// LAPACK's drivers, if the program that embeds the core has them. Their blocked algorithms are
// many times faster on a large matrix than the unblocked ones that Eigen offers.
class Lapack {
 public:
  virtual ~Lapack() = default;

  // Without `has_vectors`, the result's matrices are empty.
  virtual Eigensystem eigensystem(const Matrix& A, bool has_vectors) const = 0;
  virtual Eigensystem symmetric_eigensystem(const Matrix& A) const = 0;
  virtual Svd svd(const Matrix& A, bool has_vectors) const = 0;
  virtual Vector least_squares(const Matrix& A, const Vector& b, double rcond) const = 0;
};

// All the functions below throw FactorizationFailed.

ComplexVector eigenvalues(const Matrix& A, Control& control);
Eigensystem eigensystem(const Matrix& A, Control& control);
double spectral_radius(const Matrix& A, Control& control);

// A must be symmetric. Its eigenvectors are orthonormal, even for repeated eigenvalues.
Eigensystem symmetric_eigensystem(const Matrix& A, Control& control);

Vector singular_values(const Matrix& A, Control& control);
Svd svd(const Matrix& A, Control& control);

// Returns the shortest x that minimizes |A x - b|. A singular value counts as 0 unless it exceeds
// `rcond` times the largest.
Vector least_squares(const Matrix& A, const Vector& b, double rcond, Control& control);

// Returns an orthogonal matrix whose first columns span those of `columns`, which must be
// independent.
Matrix orthogonal_completion(const Matrix& columns);

}  // namespace sstiep
