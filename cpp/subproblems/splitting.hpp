// Approximately minimizes |P A - diag(lam) P|^2 over substochastic n x n matrices A by
// Douglas-Rachford splitting, to give the exact solver a starting point. Each step costs O(n^2 r),
// where r is the numerical rank of P.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// Returns a matrix F with few columns such that F F^T is near K, by Cholesky's method with
// pivoting. Each pivot is judged relative to its row's entry of `weights`, which must be positive.
// Returns an empty matrix if F would need more than `most` columns.
Matrix thin_factor(const Matrix& K, const Vector& weights, Index most);

// An approximate minimizer of a quadratic function over the substochastic matrices A, as
// Douglas-Rachford splitting finds it.
struct Guess {
  Matrix A;            // nonnegative, and nonzero in about the same entries as the optimum
  Vector multipliers;  // the multipliers of A 1 <= 1
  double penalty;      // the last Douglas-Rachford penalty, as a multiple of the rows' weights
};

// Returns a matrix start + D that is nearly substochastic and approximately minimizes
// |factor^T D|^2 / 2 + <gradient, D> among such matrices, by Douglas-Rachford splitting. The
// splitting's penalty on moving row i is proportional to weights(i).
Guess guess_by_splitting(const Matrix& factor, const Vector& weights, const Matrix& gradient,
                         const Matrix& start, Control& control);

}  // namespace sstiep
