// What moments rule out. A violated condition is found in floating point, and proved by the kernel.
// The two lower bounds need no kernel, since their margins far exceed the rounding errors here.
#include "linalg/cholesky.hpp"
#include "linalg/factorizations.hpp"
#include "moments/match.hpp"

namespace sstiep {
namespace {

// The kernel's margin is widened by these factors, to cover the rounding here and in the check.
constexpr double kVarianceMargin = 1.001 * kMargin;
constexpr double kRankMargin = 1.05 * kMargin;
// The latest step at which the condition on whole steps is tried.
constexpr double kLatestWholeStep = 0x1p50;

// Returns the Hankel matrix of terms(i + j + power). Each row and its column are scaled by a power
// of 2 that brings the diagonal near 1, exactly as the kernel does.
Matrix balanced_hankel(const Vector& terms, Index size, Index power) {
  Vector scales(size);
  for (Index i = 0; i < size; ++i) {
    int exponent = 0;
    std::frexp(terms(2 * i + power), &exponent);
    scales(i) = std::exp2(std::floor(-exponent / 2.0));
  }
  Matrix hankel(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      hankel(i, j) = terms(i + j + power) * scales(i) * scales(j);
    }
  }
  return hankel;
}

// Returns the moments from E[X^0] = 1 on.
Vector from_order_zero(const Vector& moments) {
  Vector terms(moments.size() + 1);
  terms(0) = 1;
  terms.tail(moments.size()) = moments;
  return terms;
}

}  // namespace

Vector reduced_moments(const MomentsProblem& problem) {
  const Index size = problem.moments.size();
  // The coefficients of X, X^2, ... in X (X+1) ... (X+k), or in continuous time in X^(k+1).
  Vector rising = Vector::Unit(size, 0);
  Vector reduced(size);
  double factorial = 1;
  for (Index k = 0; k < size; ++k) {
    factorial *= real(k + 1);
    reduced(k) = rising.head(k + 1).dot(problem.moments.head(k + 1)) / factorial;
    for (Index j = std::min(k + 1, size - 1); j >= 0; --j) {
      rising(j) = (problem.continuous ? 0 : real(k + 1)) * rising(j) + (j > 0 ? rising(j - 1) : 0);
    }
  }
  return reduced;
}

std::optional<Refutation> refute_moments(const MomentsProblem& problem,
                                         const MomentsProver& prover) {
  const Index last = problem.moments.size();
  const Vector terms = from_order_zero(problem.moments);
  // E[X^power q(X)^2] is nonnegative for every polynomial q, so its matrix must be semidefinite.
  // One that is definite after a shift far below the kernel's margin cannot be refuted.
  for (Index size = 1; 2 * size - 2 <= last; ++size) {
    for (Index power = 0; power <= 1 && 2 * size - 2 + power <= last; ++power) {
      if (solve_damped(balanced_hankel(terms, size, power), kMargin / 16, Vector::Zero(size))) {
        continue;
      }
      if (auto refutation = prover(problem, {"moment_matrix", {size, power + 1}})) {
        return refutation;
      }
    }
  }
  // No whole number lies between step - 1 and step, so E[X^power (X - step + 1) (X - step)] >= 0.
  for (Index power = 0; power <= 1 && power + 2 <= last && !problem.continuous; ++power) {
    const double mean = std::fmin(std::fmax(terms(power + 1) / terms(power), 0), kLatestWholeStep);
    const double step = std::floor(mean) + 1;
    if (step * (step - 1) * terms(power) + (1 - 2 * step) * terms(power + 1) + terms(power + 2) >=
        0) {
      continue;
    }
    if (auto refutation = prover(problem, {"whole_steps", {static_cast<Index>(step), power + 1}})) {
      return refutation;
    }
  }
  return std::nullopt;
}

bool needs_mass_at_zero(const MomentsProblem& problem, const MomentsProver& prover) {
  if (problem.continuous) {
    return false;
  }
  const Vector terms = from_order_zero(problem.moments);
  Vector lowered(std::min<Index>(problem.moments.size(), 3));
  for (Index k = 1; k <= lowered.size(); ++k) {
    Sum moment;
    double coefficient = 1;
    for (Index j = k; j >= 0; --j) {
      moment += coefficient * terms(j);
      coefficient *= -real(j) / real(k - j + 1);
    }
    lowered(k - 1) = moment.value();
  }
  return refute_moments({lowered, false}, prover).has_value();
}

double least_concentration(const Vector& reduced) {
  if (reduced.size() < 2) {
    return 0;
  }
  const double second = reduced(1) / reduced(0) / reduced(0);
  const double spread =
      2 * second * (1 + kVarianceMargin) / ((1 - kVarianceMargin) * (1 - kVarianceMargin)) - 1;
  return spread > 0 ? 1 / spread : 0;
}

Index clear_moment_rank(const Vector& reduced, Index known, Control& control) {
  const Vector terms = from_order_zero(reduced);
  for (Index size = reduced.size() / 2 + 1; size > known; --size) {
    const Matrix hankel = balanced_hankel(terms, size, 0);
    if (hankel.allFinite() &&
        singular_values(hankel, control)(size - 1) > kRankMargin * hankel.norm()) {
      return size;
    }
  }
  return 0;
}

}  // namespace sstiep
