// A spectrum that is closed under conjugation, and its eigenvectors, in real arithmetic.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// A complex matrix as its two parts. `imag` is empty if the matrix is real.
struct SplitMatrix {
  Matrix real;
  Matrix imag = {};

  bool is_complex() const { return imag.size() > 0; }
  Complex operator()(Index i, Index j) const { return {real(i, j), is_complex() ? imag(i, j) : 0}; }

  // Sets an entry of a matrix that has an imaginary part.
  void set(Index i, Index j, Complex value) {
    real(i, j) = value.real();
    imag(i, j) = value.imag();
  }
};

// The places of the real values in a spectrum, of those above the real axis, and of their
// conjugates. below[k] is the conjugate of above[k], and the conjugates must be exact.
struct ConjugatePairs {
  explicit ConjugatePairs(const ComplexVector& values);

  // Takes a matrix whose rows are conjugate wherever their values are. Returns its real rows, then
  // sqrt(2) times the real parts of the upper rows, and then sqrt(2) times their imaginary parts.
  // That is a unitary change of basis.
  Matrix real_rows(const SplitMatrix& P) const;

  // Returns, for each value, its row in the result of real_rows. That of a lower value holds the
  // imaginary part.
  Indices real_row_of_each() const;

  // The inverse of real_rows.
  SplitMatrix complex_rows(const Matrix& rows) const;

  Indices singles;
  Indices above;
  Indices below;
};

// Returns diag(values) P.
SplitMatrix with_scaled_rows(const ComplexVector& values, const SplitMatrix& P);

// Returns P with each row divided by its sum.
SplitMatrix with_unit_sums(const SplitMatrix& P);

// Returns the order of `found` that matches `wanted` best, in the sum of the squared distances.
Indices nearest_order(const ComplexVector& found, const ComplexVector& wanted);

// Returns the largest distance from lam to the eigenvalues of A in their best matching, or infinity
// if they cannot be computed.
double eigenvalue_error(const Matrix& A, const ComplexVector& lam, Control& control);

// Returns left eigenvectors of A as rows of length 1. Row i is for the eigenvalue that matches
// lam(i). Throws FactorizationFailed.
SplitMatrix left_eigenvectors(const Matrix& A, const ComplexVector& lam, Control& control);

}  // namespace sstiep
