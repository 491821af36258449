// Vector operations on columns that may have three entries or a thousand. On a short column,
// Eigen's search for an aligned start costs more than the arithmetic.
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

// Adds factor * from to the array `to`. Both arrays have `size` entries.
EIGEN_ALWAYS_INLINE void add_multiple(double factor, const double* from, double* to, Index size) {
  Index i = 0;
  for (; i + 8 <= size; i += 8) {
    Octet::Map(to + i) += factor * Octet::Map(from + i);
  }
  if (i + 4 <= size) {
    Quartet::Map(to + i) += factor * Quartet::Map(from + i);
    i += 4;
  }
  for (; i < size; ++i) {
    to[i] += factor * from[i];
  }
}

// Multiplies x by I - normal normal^T in place. That matrix is a Householder reflection if `normal`
// has the length sqrt(2), and an orthogonal projection if `normal` has the length 1.
EIGEN_ALWAYS_INLINE void reflect(const double* normal, double* x, Index size) {
  add_multiple(-inner_product(normal, x, size), normal, x, size);
}

// Multiplies both a and b by I - normal normal^T in place. This is faster than two calls of
// `reflect`, because the two vectors share the loads of `normal`.
inline void reflect_both(const double* normal, double* a, double* b, Index size) {
  const Index whole = size / 8 * 8;
  Octet along_a = Octet::Zero();
  Octet along_b = Octet::Zero();
  for (Index i = 0; i < whole; i += 8) {
    const Octet part = Octet::Map(normal + i);
    along_a += part * Octet::Map(a + i);
    along_b += part * Octet::Map(b + i);
  }
  const double x = along_a.sum() + inner_product(normal + whole, a + whole, size % 8);
  const double y = along_b.sum() + inner_product(normal + whole, b + whole, size % 8);
  for (Index i = 0; i < whole; i += 8) {
    const Octet part = Octet::Map(normal + i);
    Octet::Map(a + i) -= x * part;
    Octet::Map(b + i) -= y * part;
  }
  add_multiple(-x, normal + whole, a + whole, size % 8);
  add_multiple(-y, normal + whole, b + whole, size % 8);
}

// Makes column k of `basis` orthogonal to the columns before it, which must be orthonormal. Column
// k is not normalized. Modified Gram-Schmidt runs twice, because one pass loses orthogonality when
// the column is nearly in the span of the others, and "twice is enough" (Kahan).
EIGEN_ALWAYS_INLINE void orthogonalize_column(Matrix& basis, Index k) {
  for (int pass = 0; pass < 2; ++pass) {
    for (Index j = 0; j < k; ++j) {
      reflect(&basis(0, j), &basis(0, k), basis.rows());
    }
  }
}

}  // namespace sstiep
