// The passes over whole matrices in the fast test of a law with real, simple poles. They take most
// of the time of a large solve by a closed form, so they are inner loops.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

struct ModeResiduals {
  Matrix eigenvectors;  // P A - diag(lam) P
  Vector row_errors;    // the largest absolute entry of each row of `eigenvectors`
  Vector row_sizes;     // the largest absolute entry of each row of P
  Vector row_sums;      // P 1
  double pmf_error;     // the sum of the absolute errors of the first probabilities P(X = k)
  bool is_sparse;       // whether A has so few entries that it was applied as a list
};

// Compares the chain (alpha, A), whose claimed left eigenvectors are the rows of P, with the law
// P(X > k) = sum_i beta_i lam_i^k. `terms` is the number of probabilities to compare.
ModeResiduals mode_residuals(const Vector& lam, const Vector& beta, const Vector& alpha,
                             const Matrix& A, const Matrix& P, Index terms, Control& control);

}  // namespace sstiep
