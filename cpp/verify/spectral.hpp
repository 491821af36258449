// The fast test of a chain against a law with real, simple poles.
#pragma once

#include <array>

#include "runtime/control.hpp"
#include "verify/report.hpp"

namespace sstiep {

// The names of the residuals, in their order. Only a law that is too long to compare term by term
// has "tail".
inline constexpr std::array kSpectralResiduals{"negative_entry",     "row_sum_excess",
                                               "start_distribution", "eigenvectors",
                                               "unit_rows",          "start_weights",
                                               "spectrum",           "pmf",
                                               "resolution",         "tail"};

// If rounding the input can move its law by more than this, the input does not determine a law.
constexpr double kWorstResolution = 1e-6;
// The tolerance of a row's sum, and of the sum of an initial vector.
constexpr double kRowSumTolerance = 5e-13;
// The tolerance of the three residuals that involve the eigenvectors P.
constexpr double kVectorTolerance = 9e-10;
// The tolerance of the eigenvalues is wider, since they are far worse conditioned than residuals.
constexpr double kSpectrumTolerance = 9e-8;

// Tests that (alpha, A) is a discrete chain of total 1 at all.
Report verify_signs_and_sums(const Vector& alpha, const Matrix& A);

// Measures how far (alpha, A) is from a chain with P(X > k) = sum_i beta_i lam_i^k. The rows of P
// are the claimed left eigenvectors of A, each scaled to sum to 1.
Report verify_spectral(const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
                       const Matrix& P, Control& control);

}  // namespace sstiep
