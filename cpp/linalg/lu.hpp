// Inverses and linear systems, by Gaussian elimination with partial pivoting.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Returns the inverse of `square`. A singular matrix gives entries that are not finite.
Matrix inverse_of(const Matrix& square);

// Returns x with square x = right. A singular matrix gives entries that are not finite.
Vector solve_linear(const Matrix& square, const Vector& right);

}  // namespace sstiep
