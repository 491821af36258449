#pragma once

#include <optional>

#include "linalg/loops.hpp"

namespace sstiep {

// Solves (H + damping I) x = right, from H's lower triangle. Empty if that is not positive
// definite. The systems are small, and Eigen's blocked version would add much to the build.
inline std::optional<Vector> solve_damped(Matrix H, double damping, Vector right) {
  const Index n = H.rows();
  for (Index j = 0; j < n; ++j) {  // the factor takes H's place, with its diagonal inverted
    double* column = &H(0, j);
    Index i = j;
    for (; i + 8 <= n; i += 8) {
      Octet sum = Octet::Map(column + i);
      for (Index k = 0; k < j; ++k) {
        sum -= H(j, k) * Octet::Map(&H(i, k));
      }
      Octet::Map(column + i) = sum;
    }
    if (n >= 8 && i < n) {  // the last eight entries, of which some are done
      Octet sum = Octet::Zero();
      for (Index k = 0; k < j; ++k) {
        sum += H(j, k) * Octet::Map(&H(n - 8, k));
      }
      for (; i < n; ++i) {
        column[i] -= sum(i + 8 - n);
      }
    }
    for (; i < n; ++i) {
      for (Index k = 0; k < j; ++k) {
        column[i] -= H(j, k) * H(i, k);
      }
    }
    if (!(column[j] + damping > 0)) {
      return std::nullopt;
    }
    column[j] = 1 / std::sqrt(column[j] + damping);
    for (i = j + 1; i < n; ++i) {
      column[i] *= column[j];
    }
    right(j) *= column[j];
    add_multiple(-right(j), column + j + 1, right.data() + j + 1, n - j - 1);
  }
  for (Index j = n - 1; j >= 0; --j) {
    const double* below = &H(j, j) + 1;
    right(j) = (right(j) - inner_product(below, right.data() + j + 1, n - j - 1)) * H(j, j);
  }
  return right;
}

}  // namespace sstiep
