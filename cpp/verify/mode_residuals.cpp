#include "verify/mode_residuals.hpp"

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// One entry of a sparse product costs as much as this many entries of a dense, vectorized product.
constexpr Index kListEntryCost = 8;
constexpr Index kTermsPerFlush = 32;
// Vector entries below this size are set to 0 every kTermsPerFlush steps of the chain, so that few
// become subnormal in between.
constexpr double kNegligibleTerm = 1e-100;

struct Transition {
  Index from;
  Index to;
  double probability;
};

// Returns the nonzero entries of A, or an empty list if a dense product with A would be faster.
std::vector<Transition> sparse_transitions(const Matrix& A) {
  std::vector<Transition> list;
  if (kListEntryCost * (A.array() != 0).count() < A.size()) {
    for (Index j = 0; j < A.cols(); ++j) {
      for (Index i = 0; i < A.rows(); ++i) {
        if (A(i, j) != 0) {
          list.push_back({i, j, A(i, j)});
        }
      }
    }
  }
  return list;
}

// Sets negligible entries to 0. They are far below every tolerance, and subnormal numbers are slow.
void flush(Vector& x) { x = (x.array().abs() < kNegligibleTerm).select(0, x); }

// Returns the sum over k = 1, ..., terms of the absolute difference in P(X = k) between the chain
// with the initial vector `state` and matrix A, and the law P(X > k) = sum_i beta_i lam_i^k.
// `sparse` lists A's entries, or is empty if A is dense.
double pmf_error(const Vector& lam, const Vector& beta, const Matrix& A,
                 const std::vector<Transition>& sparse, Vector state, Index terms,
                 Control& control) {
  const Vector exits = 1 - A.rowwise().sum().array();
  Vector modes = beta.array() * (1 - lam.array());
  Vector next(state.size());
  double error = 0;
  for (Index k = 0; k < terms; ++k) {
    error += std::abs(state.dot(exits) - modes.sum());
    modes.array() *= lam.array();
    if (sparse.empty()) {
      for (Index j = 0; j < A.cols(); ++j) {
        next(j) = inner_product(&A(0, j), state.data(), state.size());
      }
    } else {
      next.setZero();
      for (const Transition& move : sparse) {
        next(move.to) += state(move.from) * move.probability;
      }
    }
    state.swap(next);
    if ((k + 1) % kTermsPerFlush == 0) {
      control.poll();
      flush(state);
      flush(modes);
    }
  }
  return error;
}

}  // namespace

ModeResiduals mode_residuals(const Vector& lam, const Vector& beta, const Vector& alpha,
                             const Matrix& A, const Matrix& P, Index terms, Control& control) {
  const std::vector<Transition> sparse = sparse_transitions(A);
  Matrix residual = -(lam.asDiagonal() * P);
  if (sparse.empty()) {
    control.multiply(P, A, residual, Control::Keep::kSum);
  }
  for (const Transition& move : sparse) {
    add_multiple(move.probability, &P(0, move.from), &residual(0, move.to), P.rows());
  }
  Vector errors = residual.cwiseAbs().rowwise().maxCoeff();
  return {std::move(residual),
          std::move(errors),
          P.cwiseAbs().rowwise().maxCoeff(),
          P.rowwise().sum(),
          pmf_error(lam, beta, A, sparse, alpha, terms, control),
          !sparse.empty()};
}

}  // namespace sstiep
