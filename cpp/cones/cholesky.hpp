#pragma once

#include <optional>

#include "linalg/types.hpp"

namespace sstiep {

// Solves (H + damping I) x = right, from H's upper triangle. Empty if that is not positive
// definite. The systems are small, and Eigen's blocked version would add much to the build.
inline std::optional<Vector> solve_damped(Matrix H, double damping, Vector right) {
  const Index n = H.rows();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      H(i, j) = (H(i, j) - H.col(i).head(i).dot(H.col(j).head(i))) / H(i, i);
    }
    const double pivot = H(j, j) + damping - H.col(j).head(j).squaredNorm();
    if (!(pivot > 0)) {
      return std::nullopt;
    }
    H(j, j) = std::sqrt(pivot);
    right(j) = (right(j) - H.col(j).head(j).dot(right.head(j))) / H(j, j);
  }
  for (Index j = n - 1; j >= 0; --j) {
    right(j) /= H(j, j);
    right.head(j) -= right(j) * H.col(j).head(j);
  }
  return right;
}

}  // namespace sstiep
