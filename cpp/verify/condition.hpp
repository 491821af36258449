// How far an error in the entries of a matrix can move its eigenvalues.
#pragma once

#include "chains/real_form.hpp"

namespace sstiep {

// Up to this condition number, eigenvalues survive rounding: they keep about ten digits.
constexpr double kFragileCondition = 1e6;

// Returns the largest condition number |x| |y| / |y x| of the values, whose left eigenvectors y are
// the rows of P. It is infinite if those rows are dependent. The pairs must be exactly conjugate. A
// repeated value has the norm of its spectral projector as its condition number.
double eigenvalue_condition(const ComplexVector& values, const SplitMatrix& P, Control& control);

// Returns the same for the eigenvalues of A.
double eigenvalue_condition(const Matrix& A, Control& control);

// Returns a bound on the distance between the values and the eigenvalues of A, for which the rows
// of P are nearly left eigenvectors. Any stable eigensolver finds the eigenvalues as near.
double spectrum_distance(const ComplexVector& values, const Matrix& A, const SplitMatrix& P,
                         Control& control);

}  // namespace sstiep
