// Loops over columns that may have three entries or a thousand. For so few, Eigen's search for an
// aligned start costs more than the arithmetic.
#pragma once

#include "linalg/lanes.hpp"

namespace sstiep {

EIGEN_ALWAYS_INLINE double inner_product(const double* a, const double* b, Index size) {
  Index i = 0;
  double total = 0;
  if (size >= 8) {
    Octet even = Octet::Zero();
    Octet odd = Octet::Zero();
    for (; i + 16 <= size; i += 16) {
      even += Octet::Map(a + i) * Octet::Map(b + i);
      odd += Octet::Map(a + i + 8) * Octet::Map(b + i + 8);
    }
    Quartet rest = Quartet::Zero();
    for (; i + 4 <= size; i += 4) {
      rest += Quartet::Map(a + i) * Quartet::Map(b + i);
    }
    even += odd;
    total = (even.head<4>() + even.tail<4>() + rest).sum();
  }
  for (; i < size; ++i) {
    total += a[i] * b[i];
  }
  return total;
}

// to += factor * from.
EIGEN_ALWAYS_INLINE void add_multiple(double factor, const double* from, double* to, Index size) {
  Index i = 0;
  for (; i + 8 <= size; i += 8) {
    Octet::Map(to + i) += factor * Octet::Map(from + i);
  }
  for (; i < size; ++i) {
    to[i] += factor * from[i];
  }
}

}  // namespace sstiep
