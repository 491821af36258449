#include "chains/residuals.hpp"

#include <algorithm>

#include "linalg/lu.hpp"

namespace sstiep {
namespace {

constexpr Index kListEntryCost = 8;  // in entries of a dense, vectorized product
constexpr Index kTermsPerFlush = 32;
constexpr double kNegligibleTerm = 1e-100;  // so few terms become subnormal before the next flush

struct Transition {
  Index from;
  Index to;
  double probability;
};

// Empty unless A is sparse enough for a list to beat a dense product.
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

// Subnormal numbers are slow, and far below every tolerance.
void flush(Vector& x) { x = (x.array().abs() < kNegligibleTerm).select(0, x); }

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
      next.noalias() = A.transpose() * state;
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

// P A P^-1 = diag(lam) + residual P^-1, so Gershgorin's discs hold the spectrum. A cluster of
// discs is at most 2 n radii wide.
double spectrum_bound(const Matrix& P, const Matrix& residual, const Vector& sizes) {
  const Vector scales = sizes.cwiseInverse();
  const Vector reach = inverse_of(scales.asDiagonal() * P).cwiseAbs().rowwise().sum();
  const Vector radii = scales.cwiseProduct(residual.cwiseAbs() * reach);
  return 2 * real(P.rows()) * (radii.maxCoeff<Eigen::PropagateNaN>() + 4 * kEpsilon * reach.sum());
}

double largest(const Vector& x) { return x.cwiseAbs().maxCoeff<Eigen::PropagateNaN>(); }

}  // namespace

std::array<double, 8> residuals(const Vector& lam, const Vector& beta, const Matrix& A,
                                const Matrix& P, const Vector& alpha, Index terms,
                                Control& control) {
  const std::vector<Transition> sparse = sparse_transitions(A);
  Matrix residual = -(lam.asDiagonal() * P);
  if (sparse.empty()) {
    residual += control.product(P, A);
  }
  for (const Transition& move : sparse) {
    residual.col(move.to) += move.probability * P.col(move.from);
  }
  const Vector sizes = P.cwiseAbs().rowwise().maxCoeff();
  return {std::max(0.0, -A.minCoeff()),
          std::max(0.0, A.rowwise().sum().maxCoeff() - 1),
          alpha.minCoeff() < 0 ? kInfinity : std::abs(alpha.sum() - 1),
          largest(residual.cwiseAbs().rowwise().maxCoeff().cwiseQuotient(sizes)),
          largest((P.rowwise().sum().array() - 1) / sizes.array()),
          largest(P.transpose() * beta - alpha) / std::max(1.0, beta.cwiseAbs().dot(sizes)),
          pmf_error(lam, beta, A, sparse, alpha, terms, control),
          sparse.empty() ? spectrum_bound(P, residual, sizes) : kInfinity};
}

}  // namespace sstiep
