// Dense types shared by the whole core.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

namespace sstiep {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Indices = std::vector<Index>;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

inline double real(Index value) { return static_cast<double>(value); }

inline Index rounded_up(Index size, Index unit) { return (size + unit - 1) / unit * unit; }

inline Indices first_indices(Index size) {
  Indices indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

inline double dot(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b).sum(); }

// A fixed vector with no symmetry, to start power iterations from.
inline Vector probe_vector(Index size) {
  Vector probe(size);
  for (Index i = 0; i < size; ++i) {
    probe(i) = std::sin(real((i + 1) * (i + 2)));
  }
  return probe.normalized();
}

}  // namespace sstiep
