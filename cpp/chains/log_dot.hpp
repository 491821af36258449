#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/types.hpp"

namespace sstiep {

// The logarithm of a dot product, from the logarithms of its factors. It never underflows.
inline double log_dot(const double* left, const double* right, Index size) {
  constexpr double kNegligible = -45;  // thousands of such terms are still below rounding
  double largest = -kInfinity;
  for (Index k = 0; k < size; ++k) {
    largest = std::max(largest, left[k] + right[k]);
  }
  if (largest == -kInfinity) {
    return largest;
  }
  double total = 0;
  for (Index k = 0; k < size; ++k) {
    const double term = left[k] + right[k] - largest;
    total += term > kNegligible ? std::exp(term) : 0;
  }
  return largest + std::log(total);
}

}  // namespace sstiep
