#pragma once

#include <optional>

#include "linalg/loops.hpp"

namespace sstiep {

// Solves (H + damping I) x = right by Cholesky's method, reading only the lower triangle of H.
// Returns nullopt if H + damping I is not positive definite. The systems are small, and Eigen's
// blocked Cholesky factorization would add much to the build.
inline std::optional<Vector> solve_damped(Matrix H, double damping, Vector right) {
  const Index n = H.rows();
  // The Cholesky factor overwrites H, with reciprocals on its diagonal. The forward substitution is
  // done in the same loop.
  for (Index j = 0; j < n; ++j) {
    double* column = &H(0, j);
    Index i = j;
    for (; i + 8 <= n; i += 8) {
      Octet sum = Octet::Map(column + i);
      for (Index k = 0; k < j; ++k) {
        sum -= H(j, k) * Octet::Map(&H(i, k));
      }
      Octet::Map(column + i) = sum;
    }
    // Fewer than eight entries of column j remain to be updated. One SIMD operation computes the
    // updates for the last eight rows, and only those for the rows from i on are applied.
    if (n >= 8 && i < n) {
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
