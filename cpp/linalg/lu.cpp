#include "linalg/lu.hpp"

#include <Eigen/LU>

namespace sstiep {

Matrix inverse_of(const Matrix& square) { return square.partialPivLu().inverse(); }

Vector solve_linear(const Matrix& square, const Vector& right) {
  return square.partialPivLu().solve(right);
}

}  // namespace sstiep
