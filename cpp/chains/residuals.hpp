// The fast test of a chain against a law with real, simple poles. docs/methods/verification.md
// lists the residuals and their tolerances.
#pragma once

#include <array>

#include "runtime/control.hpp"

namespace sstiep {

// The names of the residuals that measure how far a chain is from a wanted law. The last, "tail",
// is reported only for a law that is too long to compare step by step.
inline constexpr std::array kResidualNames{"negative_entry",     "row_sum_excess",
                                           "start_distribution", "eigenvectors",
                                           "unit_rows",          "start_weights",
                                           "spectrum",           "pmf",
                                           "resolution",         "tail"};

// The tolerances of the three checks that (alpha, A) is a chain at all: for a negative entry of A,
// for a row sum above 1, and for the distance of alpha's sum from 1.
inline constexpr std::array kChainTolerances{0.0, 5e-13, 5e-13};

// If rounding the input can move its law by more than this, the input does not determine a law.
constexpr double kWorstResolution = 1e-6;

// The residuals of a chain against a wanted law, and their tolerances, in the order of
// kResidualNames. The eigenvalues' residual, "spectrum", is NaN if the caller must compute it with
// a general eigensolver.
struct Report {
  std::vector<double> residuals;
  std::vector<double> tolerances;
};

// Measures how far (alpha, A) is from a chain with P(X > k) = sum_i beta_i lam_i^k. The rows of P
// are the claimed left eigenvectors of A, each scaled to sum to 1.
Report verify_spectral(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       const Matrix& P, Control& control);

enum class Verdict { kPassed, kFailed, kNeedsSpectrum };
// Returns kPassed if every residual in the report is within its tolerance, and otherwise kFailed.
// Returns kNeedsSpectrum instead if the eigenvalues' residual is not yet known (NaN) and all others
// pass.
Verdict verdict_of(const Report& report);

}  // namespace sstiep
