// The dense matrix, vector and index types that all the C++ code shares.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <complex>
#include <limits>
#include <numeric>
#include <vector>

namespace sstiep {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Complex = std::complex<double>;
using ComplexVector = Eigen::VectorXcd;
using Indices = std::vector<Index>;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kPi = 3.141592653589793;

// Returns the size of a container as a signed Index.
template <class Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

inline double real(Index value) { return static_cast<double>(value); }

// Returns the least multiple of `unit` that is at least `size`.
inline Index rounded_up(Index size, Index unit) { return (size + unit - 1) / unit * unit; }

// Returns the indices 0, 1, ..., size - 1.
inline Indices first_indices(Index size) {
  Indices indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

// Returns the Frobenius inner product of two matrices.
inline double dot(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b).sum(); }

// Returns a fixed vector of length 1 with irregular entries, as a start for power iterations.
inline Vector probe_vector(Index size) {
  Vector probe(size);
  for (Index i = 0; i < size; ++i) {
    probe(i) = std::sin(real((i + 1) * (i + 2)));
  }
  return probe.normalized();
}

}  // namespace sstiep
