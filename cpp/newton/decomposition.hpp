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

  // Returns the matrix that has these eigenvectors, and other eigenvalues with the same pairs.
  Matrix with_values(const ComplexVector& others, Control& control) const;

  // Returns the condition number |x| |y| of each eigenvalue.
  Vector conditions() const;
};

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
