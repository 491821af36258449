// The fast test of a chain against a law with real, simple poles. docs/methods/verification.md
// lists the residuals and their tolerances.
#pragma once

#include <array>

#include "runtime/control.hpp"

namespace sstiep {

// The names of the residuals. Only a law that is too long to compare term by term has "tail".
inline constexpr std::array kResidualNames{"negative_entry",     "row_sum_excess",
                                           "start_distribution", "eigenvectors",
                                           "unit_rows",          "start_weights",
                                           "spectrum",           "pmf",
                                           "resolution",         "tail"};

// The tolerances of the first three residuals, which test that (alpha, A) is a chain at all.
inline constexpr std::array kChainTolerances{0.0, 5e-13, 5e-13};

// If rounding the input can move its law by more than this, the input does not determine a law.
constexpr double kWorstResolution = 1e-6;

// The residuals and their tolerances, in the order of kResidualNames. The residual "spectrum" is
// NaN if the caller must compute it with a general eigensolver.
struct Report {
  std::vector<double> residuals;
  std::vector<double> tolerances;
};

// Measures how far (alpha, A) is from a chain with P(X > k) = sum_i beta_i lam_i^k. The rows of P
// are the claimed left eigenvectors of A, each scaled to sum to 1.
Report verify_spectral(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       const Matrix& P, Control& control);

enum class Verdict { kPassed, kFailed, kNeedsSpectrum };
// Compares each residual with its tolerance. Returns kNeedsSpectrum if the residual "spectrum" is
// NaN and all other residuals pass.
Verdict verdict_of(const Report& report);

}  // namespace sstiep
