// The eigenvalues and eigenvectors of a matrix, matched to the values that it should have.
#pragma once

#include <optional>

#include "chains/real_form.hpp"

namespace sstiep {

// Eigenvalues, with their left and right eigenvectors as rows, scaled so that y x = 1. The two
// values of a conjugate pair are adjacent, and the upper one comes first. Their two rows hold the
// real and the imaginary part of the upper one's vector.
struct Decomposition {
  ComplexVector values;
  Matrix left;
  Matrix right;

  // Return c x and y b for each eigenvalue. Their products are the residues of c (z I - A)^-1 b.
  ComplexVector outputs(const Vector& c) const;
  ComplexVector inputs(const Vector& b) const;

  // Returns the sum of weights(k) times the vector k of `rows`, which is `left` or `right`. Only
  // the upper weight of a pair is read.
  Vector sum_of(const ComplexVector& weights, const Matrix& rows) const;

  // Replaces the eigenvalues by nearby ones at the same places, and returns the matrix that has
  // them. The eigenvectors stay, except where a pair becomes two real values or the reverse. Their
  // plane stays then.
  Matrix move_values(const ComplexVector& others, Control& control);

  // Turns this into the decomposition of a nearby matrix, by a few steps of Newton's method that
  // cost only matrix products. Returns false if A is too far away. The decomposition is then
  // spoilt.
  bool follow(const Matrix& A, Control& control);

  // Puts the eigenvalue from the place order[k] at the place k.
  void reorder(const Indices& order);

  // Returns the condition number |x| |y| of each eigenvalue.
  Vector conditions() const;
};

// Returns, as row k, the sum over l of share(k, l) times the complex vector l in `rows`. The shares
// must be conjugate wherever both values are.
template <class Share>
Matrix combined_rows(const ComplexVector& values, const Share& share, const Matrix& rows,
                     Control& control) {
  const Index n = values.size();
  Matrix shares(n, n);
  for (Index l = 0; l < n; ++l) {
    for (Index k = 0; k < n; ++k) {
      Complex factor = share(k, l);
      if (values(l).imag() > 0) {
        factor += share(k, l + 1);
      } else if (values(l).imag() < 0) {
        const Complex difference = share(k, l - 1) - factor;
        factor = {-difference.imag(), difference.real()};
      }
      shares(k, l) = factor.real();
      if (values(k).imag() > 0) {
        shares(++k, l) = factor.imag();
      }
    }
  }
  return control.product(shares, rows);
}

// The next two throw FactorizationFailed, also if the eigenvectors are dependent.
Decomposition decomposed(const Matrix& A, bool is_symmetric, Control& control);
// Row k of P is a left eigenvector for values(k). The result is in paired order.
Decomposition from_left_eigenvectors(const ComplexVector& values, const SplitMatrix& P);

// Returns an order of the values, which must have exact conjugate pairs, in which the real values
// ascend and the pairs follow, each with its upper value first.
Indices paired_order(const ComplexVector& values);

// Two values at the places k and k + 1 are the roots of a real quadratic. Returns their imaginary
// part if they are a conjugate pair, and otherwise minus half their distance. The square of that
// height, with its sign, stays smooth where two real values meet and become a pair.
double height_of(const ComplexVector& values, Index k);

// Reorders the decomposition so that each eigenvalue stands at the place of the wanted value that
// it should move to. `wanted` must be in paired order. A pair of either may then
// stand at the places of two neighbouring real values of the other.
void match(Decomposition& found, const ComplexVector& wanted);

// Returns whether the two lists have their pairs at the same places.
bool has_same_pairs(const ComplexVector& first, const ComplexVector& second);

}  // namespace sstiep
