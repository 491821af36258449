#include "verify/spectral.hpp"

#include <algorithm>

#include "chains/powers.hpp"
#include "chains/real_form.hpp"
#include "linalg/eigenvalues.hpp"
#include "linalg/lu.hpp"
#include "verify/mode_residuals.hpp"

namespace sstiep {
namespace {

// At most this many probabilities P(X = k) of a chain and a law are compared one by one. For a
// longer law, the survival functions are also compared at geometrically spaced steps.
constexpr Index kMostTerms = 20'000;
// The probabilities P(X = k) of a chain and a law are compared until the slowest mode has decayed
// to this size.
constexpr double kNegligibleTail = 1e-12;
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

double largest(const Vector& x) { return largest_size(x); }

// Returns the distance between lam and the eigenvalues of A's diagonal blocks, or infinity if A has
// no small ones.
double error_by_blocks(const Matrix& A, const Vector& lam, Control& control) {
  auto found = eigenvalues_by_blocks(A, control);
  const auto is_pole = [](Complex z) { return std::abs(z.real()) < 2; };
  if (!found || !std::all_of(found->begin(), found->end(), is_pole)) {
    return kInfinity;
  }
  std::sort(found->begin(), found->end(), [](Complex a, Complex b) { return a.real() < b.real(); });
  Vector gaps = lam;
  std::sort(gaps.begin(), gaps.end());
  for (Index i = 0; i < gaps.size(); ++i) {
    gaps(i) = magnitude((*found)[i] - gaps(i));
  }
  return largest_size(gaps);
}

// Returns the distance between A's eigenvalues and lam. Gershgorin's bound, or the eigenvalues of
// A's diagonal blocks, spare the general eigensolver if they are far inside the tolerance. For a
// sparse matrix, the blocks are the cheaper of the two.
double spectrum_error(const Matrix& A, const Vector& lam, const Matrix& P,
                      const ModeResiduals& found, Control& control) {
  for (const bool by_blocks : {found.is_sparse, !found.is_sparse}) {
    const double error = by_blocks ? error_by_blocks(A, lam, control)
                                   : spectrum_bound(P, found.eigenvectors, found.row_sizes);
    if (error <= (by_blocks ? kSureByBlocks : kSureByDiscs)) {
      return error;
    }
  }
  return eigenvalue_error(A, lam, control);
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
  const double error = largest(survival(alpha, A) - survival(beta, lam.asDiagonal()));
  // Rounding an entry of A moves a pole by about epsilon, and the effect adds up over a lifetime.
  const double drift =
      kDriftSafety * kEpsilon * (beta.array().abs() / (1 - lam.array().abs())).sum();
  report.residuals.push_back({"tail", error, kPmfTolerance + std::min(drift, kMostDrift)});
}

}  // namespace

Report verify_signs_and_sums(const Vector& alpha, const Matrix& A) {
  Report report;
  report.residuals.reserve(kSpectralResiduals.size());
  report.residuals = {
      {"negative_entry", std::max(-least_entry(A), 0.0) + 0.0, 0},
      {"row_sum_excess", std::max(largest_entry(A.rowwise().sum()) - 1, 0.0), kRowSumTolerance},
      {"start_distribution", least_entry(alpha) >= 0 ? std::abs(alpha.sum() - 1) : kInfinity,
       kRowSumTolerance}};
  return report;
}

Report verify_spectral(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       const Matrix& P, Control& control) {
  const double radius = std::max(lam.cwiseAbs().maxCoeff(), kNegligibleTail);
  const double total_size = beta.cwiseAbs().sum();
  const double length =
      2 * real(lam.size()) + std::ceil(std::log(kNegligibleTail) / std::log(radius));
  const auto terms = static_cast<Index>(std::min(length, real(kMostTerms)));
  const ModeResiduals found = mode_residuals(lam, beta, alpha, A, P, terms, control);
  const Vector& sizes = found.row_sizes;
  const double start_error =
      largest(row_times(beta, P) - alpha) / std::max(1.0, beta.cwiseAbs().dot(sizes));
  Report report = verify_signs_and_sums(alpha, A);
  report.residuals.insert(
      report.residuals.end(),
      {{"eigenvectors", largest(found.row_errors.cwiseQuotient(sizes)), kVectorTolerance},
       {"unit_rows", largest((found.row_sums.array() - 1) / sizes.array()), kVectorTolerance},
       {"start_weights", start_error, kVectorTolerance},
       {"spectrum", spectrum_error(A, lam, P, found, control), kSpectrumTolerance},
       {"pmf", found.pmf_error, kPmfTolerance + kPmfRounding * total_size},
       {"resolution", kEpsilon * total_size, kWorstResolution}});
  if (length > real(kMostTerms)) {
    add_tail_residual(lam, beta, alpha, A, report, control);
  }
  return report;
}

}  // namespace sstiep
