// Inverses and linear systems, by Gaussian elimination with partial pivoting.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Returns X with matrix X = right. A singular matrix gives entries that are not finite, here and
// in the next two functions.
Matrix solve_for_columns(Matrix matrix, Matrix right);

inline Vector solve_linear(const Matrix& square, const Vector& right) {
  return solve_for_columns(square, right);
}

inline Matrix inverse_of(const Matrix& square) {
  return solve_for_columns(square, Matrix::Identity(square.rows(), square.cols()));
}

}  // namespace sstiep
