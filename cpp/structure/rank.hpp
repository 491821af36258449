#pragma once

#include "linalg/factorizations.hpp"

namespace sstiep {

// Returns the rank of a Jacobian, whose rows may have any scale. Throws FactorizationFailed.
inline Index numerical_rank(Matrix jacobian, Control& control) {
  // A row below this share of the longest is rounding. Among rows of length 1, a singular value
  // counts if it exceeds the second number.
  constexpr double kLeastRow = 1e-12;
  constexpr double kLeastSingularValue = 1e-9;
  if (jacobian.size() == 0) {
    return 0;
  }
  const Vector lengths = jacobian.rowwise().norm();
  for (Index e = 0; e < jacobian.rows(); ++e) {
    jacobian.row(e) *= lengths(e) > kLeastRow * largest_entry(lengths) ? 1 / lengths(e) : 0;
  }
  return (singular_values(jacobian, control).array() > kLeastSingularValue).count();
}

}  // namespace sstiep
