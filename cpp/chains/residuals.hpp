#pragma once

#include <array>

#include "runtime/control.hpp"

namespace sstiep {

// How far (A, P, alpha) is from solving the problem. In order: the most negative entry of A, the
// largest excess of a row sum, alpha's distance from a distribution, the relative residuals of
// P A = diag(lam) P, P 1 = 1 and beta P = alpha, and the summed error of the first `terms`
// probabilities. Last comes a bound on the error of the eigenvalues, or infinity if P is not
// worth inverting for one.
std::array<double, 8> residuals(const Vector& lam, const Vector& beta, const Matrix& A,
                                const Matrix& P, const Vector& alpha, Index terms,
                                Control& control);

}  // namespace sstiep
