// Gaussian elimination.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// A singular matrix gives entries that are not finite.
Matrix inverse_of(const Matrix& square);
Vector solve_linear(const Matrix& square, const Vector& right);

}  // namespace sstiep
