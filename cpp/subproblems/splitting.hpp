// A rough answer to OP[P] at O(n^2 rank) a step, for the exact method to start from.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// W^T with W^T W near K, by Cholesky's method with pivoting. `weights` are the positive sizes of
// K's rows. It is empty if it would need more than `most` columns.
Matrix thin_factor(const Matrix& K, const Vector& weights, Index most);

struct Guess {
  Matrix A;            // nonnegative, with about the support of the minimum
  Vector multipliers;  // of A 1 <= 1
  double penalty;      // the last one, relative to the weights
};

// Approaches the minimum of |W D|^2 / 2 + <gradient, D> over substochastic start + D.
Guess guess_by_splitting(const Matrix& factor, const Vector& weights, const Matrix& gradient,
                         const Matrix& start, Control& control);

}  // namespace sstiep
