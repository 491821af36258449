// Test fixtures: seeded random matrices, and runs without a time limit.
#pragma once

#include <random>

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "runtime/budget.hpp"
#include "runtime/monitor.hpp"
#include "solver/prover.hpp"

namespace sstiep::tests {

inline Matrix random_matrix(Index rows, Index columns, unsigned seed) {
  std::mt19937 bits(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Matrix matrix(rows, columns);
  for (Index k = 0; k < matrix.size(); ++k) {
    matrix(k) = uniform(bits);
  }
  return matrix;
}

inline Vector random_vector(Index size, unsigned seed) { return random_matrix(size, 1, seed); }

// Returns left * right by plain loops, so that it is independent of the products under test.
inline Matrix times(const Matrix& left, const Matrix& right) {
  Matrix product = Matrix::Zero(left.rows(), right.cols());
  for (Index j = 0; j < right.cols(); ++j) {
    for (Index k = 0; k < left.cols(); ++k) {
      for (Index i = 0; i < left.rows(); ++i) {
        product(i, j) += left(i, k) * right(k, j);
      }
    }
  }
  return product;
}

// Returns a random positive semidefinite matrix with the given size and rank.
inline Matrix random_gram(Index size, Index rank, unsigned seed) {
  const Matrix factor = random_matrix(size, rank, seed);
  return times(factor, factor.transpose());
}

inline double distance(const Matrix& a, const Matrix& b) {
  return (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

inline Control unlimited(int threads = 1) {
  return {threads, kInfinity, [] {}};
}

inline Vector vector_of(const std::vector<double>& numbers) { return as_vector(numbers); }

// Returns the value, or fails the test if there is none.
template <class Value>
const Value& required(const std::optional<Value>& value) {
  if (!value) {
    throw std::logic_error("a result is missing");
  }
  return *value;
}

// What a job needs for a run without a time limit, a callback or a proof kernel.
struct JobFixture {
  Host host;
  Monitor monitor{{}, host};
  Prover prover;
  Control control = monitor.control();
  Budget budget{control};
};

}  // namespace sstiep::tests
