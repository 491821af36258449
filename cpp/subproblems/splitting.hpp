// An approximate solution of OP[P], from which the exact method starts. Each step costs O(n^2 r),
// where r is the numerical rank of P.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// Returns a matrix F with few columns such that F F^T is near K, by Cholesky's method with
// pivoting. Each pivot is judged relative to its row's entry of `weights`, which must be positive.
// Returns an empty matrix if F would need more than `most` columns.
Matrix thin_factor(const Matrix& K, const Vector& weights, Index most);

// An approximate solution of OP[P].
struct Guess {
  Matrix A;            // a nonnegative matrix with about the support of the optimum
  Vector multipliers;  // the multipliers of A 1 <= 1
  double penalty;      // the penalty of the last stage, as a multiple of the weights
};

// Approximately minimizes |factor^T D|^2 / 2 + <gradient, D> over the steps D for which start + D
// is substochastic, by Douglas-Rachford splitting. Each row's penalty is proportional to its
// weight.
Guess guess_by_splitting(const Matrix& factor, const Vector& weights, const Matrix& gradient,
                         const Matrix& start, Control& control);

}  // namespace sstiep
