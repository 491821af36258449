#include "chains/residuals.hpp"

#include <algorithm>

#include "chains/powers.hpp"
#include "linalg/eigenvalues.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

constexpr Index kMostTerms = 20'000;  // compared one by one; a longer law is sampled after them
constexpr double kNegligibleTail = 1e-12;  // they end where the slowest mode has fallen to this
constexpr double kVectorTolerance = 9e-10;
constexpr double kSpectrumTolerance = 9e-8;  // eigenvalues are far worse conditioned than residuals
constexpr double kSureByDiscs = 1e-9;  // these two are far enough inside it to skip the eigensolver
constexpr double kSureByBlocks = 1e-11;
constexpr double kPmfTolerance = 5e-9;  // on the summed error
constexpr double kPmfRounding = 5e-14;  // and more for each unit of sum|beta|, as the law cancels
constexpr double kDriftSafety = 16;
constexpr double kMostDrift = 100 * kWorstResolution;  // however long the lifetime
constexpr Index kSpectrumPlace = 6;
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

// Shortcuts count only when far inside the tolerance; close calls go to the eigensolver.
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

void add_tail(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
              Report& report, Control& control) {
  const Grid grid = grid_for(lam.size(), lam.cwiseAbs().maxCoeff());
  const auto survival = [&](const Vector& start, const Matrix& moves) {
    return Vector(grid_powers(moves, Vector::Ones(lam.size()), grid, control).transpose() * start);
  };
  report.residuals.push_back(largest(survival(alpha, A) - survival(beta, lam.asDiagonal())));
  // Rounding an entry of A moves a pole by about epsilon, and that adds up over a lifetime.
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
    add_tail(lam, beta, alpha, A, report, control);
  }
  return report;
}

Verdict verdict_of(const Report& report) {
  const bool is_open = std::isnan(report.residuals[kSpectrumPlace]);
  for (Index k = 0; k < count(report.residuals); ++k) {
    if (!(report.residuals[k] <= report.tolerances[k]) && !(k == kSpectrumPlace && is_open)) {
      return Verdict::kFailed;
    }
  }
  return is_open ? Verdict::kNeedsSpectrum : Verdict::kPassed;
}

}  // namespace sstiep
