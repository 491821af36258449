#include "chains/residuals.hpp"

#include <algorithm>

#include "chains/powers.hpp"
#include "linalg/eigenvalues.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// At most this many probabilities P(X = k) of a chain and a law are compared one by one. For a
// longer law, the survival functions are also compared at geometrically spaced steps.
constexpr Index kMostTerms = 20'000;
// The probabilities P(X = k) of a chain and a law are compared until the slowest mode has decayed
// to this size.
constexpr double kNegligibleTail = 1e-12;
// The tolerance of three checks on the claimed left eigenvectors P of a chain (alpha, A) with the
// poles lam and weights beta: P A = diag(lam) P, P 1 = 1, and beta P = alpha.
constexpr double kVectorTolerance = 9e-10;
// The tolerance of the distance between a chain's eigenvalues and the wanted poles. It is wide,
// since eigenvalues are far worse conditioned than residuals.
constexpr double kSpectrumTolerance = 9e-8;
// If Gershgorin's discs put a chain's eigenvalues this close to the wanted poles, the check passes
// without an eigensolver.
constexpr double kSureByDiscs = 1e-9;
// If the eigenvalues of the diagonal blocks of a chain's matrix are this close to the wanted poles,
// the check passes without a general eigensolver.
constexpr double kSureByBlocks = 1e-11;
// The tolerance for the sum of the absolute errors of the probabilities P(X = k).
constexpr double kPmfTolerance = 5e-9;
// For a law P(X > k) = sum_i beta_i lam_i^k, the tolerance kPmfTolerance grows by this number times
// sum_i |beta_i|, because large weights cancel.
constexpr double kPmfRounding = 5e-14;
// The safety factor on the estimated error in the survival function that builds up over a whole
// lifetime when a chain's entries are rounded.
constexpr double kDriftSafety = 16;
// When a chain's survival function is compared with a law's at late steps, the allowance for
// rounding is at most this, however long the lifetime is.
constexpr double kMostDrift = 100 * kWorstResolution;
// The index, in kResidualNames and in a Report, of the residual that measures the eigenvalues'
// error.
constexpr Index kSpectrumPlace = 6;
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

// Returns a bound on the distance between A's eigenvalues and lam. `residual` is P A - diag(lam) P,
// and `sizes` has the largest absolute entry of each row of P. Since P A P^-1 = diag(lam) +
// residual P^-1, Gershgorin's discs contain the spectrum, and a cluster of discs is at most 2 n
// radii wide.
double spectrum_bound(const Matrix& P, const Matrix& residual, const Vector& sizes) {
  const Vector scales = sizes.cwiseInverse();
  const Vector reach = inverse_of(scales.asDiagonal() * P).cwiseAbs().rowwise().sum();
  const Vector radii = scales.cwiseProduct(residual.cwiseAbs() * reach);
  return 2 * real(P.rows()) * (radii.maxCoeff<Eigen::PropagateNaN>() + 4 * kEpsilon * reach.sum());
}

double largest(const Vector& x) { return x.cwiseAbs().maxCoeff<Eigen::PropagateNaN>(); }

// Returns the distance between A's eigenvalues and lam. That is `bound`, a Gershgorin bound on it,
// if `bound` is tiny, and otherwise comes from the eigenvalues of A's diagonal blocks. Returns NaN
// unless one of the two is far inside the tolerance, so that the caller decides every close case
// with a general eigensolver.
double spectrum_error(const Matrix& A, Vector lam, double bound, Control& control) {
  if (bound <= kSureByDiscs) {
    return bound;
  }
  auto found = eigenvalues_by_blocks(A, control);
  const auto is_pole = [](std::complex<double> z) { return std::abs(z.real()) < 2; };
  if (!found || !std::all_of(found->begin(), found->end(), is_pole)) {
    return std::nan("");
  }
  std::sort(found->begin(), found->end(), [](auto a, auto b) { return a.real() < b.real(); });
  std::sort(lam.begin(), lam.end());
  for (Index i = 0; i < lam.size(); ++i) {
    lam(i) = std::abs((*found)[i] - lam(i));
  }
  return largest(lam) <= kSureByBlocks ? largest(lam) : std::nan("");
}

// Appends the residual named "tail", and its tolerance, to the report. It is the largest difference
// between the survival function of the chain (alpha, A) and sum_i beta_i lam_i^k, over
// geometrically spaced steps k.
void add_tail_residual(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       Report& report, Control& control) {
  const Grid grid = grid_for(lam.size(), lam.cwiseAbs().maxCoeff());
  const auto survival = [&](const Vector& start, const Matrix& moves) {
    return Vector(grid_powers(moves, Vector::Ones(lam.size()), grid, control).transpose() * start);
  };
  report.residuals.push_back(largest(survival(alpha, A) - survival(beta, lam.asDiagonal())));
  // Rounding an entry of A moves a pole by about epsilon, and the effect adds up over a lifetime.
  const double drift =
      kDriftSafety * kEpsilon * (beta.array().abs() / (1 - lam.array().abs())).sum();
  report.tolerances.push_back(kPmfTolerance + std::min(drift, kMostDrift));
}

}  // namespace

Report verify_spectral(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       const Matrix& P, Control& control) {
  const double radius = std::max(lam.cwiseAbs().maxCoeff(), kNegligibleTail);
  const double magnitude = beta.cwiseAbs().sum();
  const double length =
      2 * real(lam.size()) + std::ceil(std::log(kNegligibleTail) / std::log(radius));
  const auto terms = static_cast<Index>(std::min(length, real(kMostTerms)));
  const std::vector<Transition> sparse = sparse_transitions(A);
  Matrix residual = -(lam.asDiagonal() * P);
  if (sparse.empty()) {
    residual += control.product(P, A);
  }
  for (const Transition& move : sparse) {
    residual.col(move.to) += move.probability * P.col(move.from);
  }
  const Vector sizes = P.cwiseAbs().rowwise().maxCoeff();
  const double bound = sparse.empty() ? spectrum_bound(P, residual, sizes) : kInfinity;
  Report report;
  report.residuals = {
      std::max(0.0, -A.minCoeff()),
      std::max(0.0, A.rowwise().sum().maxCoeff() - 1),
      alpha.minCoeff() < 0 ? kInfinity : std::abs(alpha.sum() - 1),
      largest(residual.cwiseAbs().rowwise().maxCoeff().cwiseQuotient(sizes)),
      largest((P.rowwise().sum().array() - 1) / sizes.array()),
      largest(P.transpose() * beta - alpha) / std::max(1.0, beta.cwiseAbs().dot(sizes)),
      spectrum_error(A, lam, bound, control),
      pmf_error(lam, beta, A, sparse, alpha, terms, control),
      kEpsilon * magnitude};
  report.tolerances = {kChainTolerances[0], kChainTolerances[1],
                       kChainTolerances[2], kVectorTolerance,
                       kVectorTolerance,    kVectorTolerance,
                       kSpectrumTolerance,  kPmfTolerance + kPmfRounding * magnitude,
                       kWorstResolution};
  if (length > real(kMostTerms)) {
    add_tail_residual(lam, beta, alpha, A, report, control);
  }
  return report;
}

Verdict verdict_of(const Report& report) {
  const bool needs_spectrum = std::isnan(report.residuals[kSpectrumPlace]);
  for (Index k = 0; k < count(report.residuals); ++k) {
    if (k == kSpectrumPlace && needs_spectrum) {
      continue;
    }
    if (!(report.residuals[k] <= report.tolerances[k])) {
      return Verdict::kFailed;
    }
  }
  return needs_spectrum ? Verdict::kNeedsSpectrum : Verdict::kPassed;
}

}  // namespace sstiep
