// The paper's objective L(A, P) = |PA - diag(lam) P|_F^2, and its first-order conditions.
#pragma once

#include <utility>

#include "subproblems/poles.hpp"

namespace sstiep {

// Returns P A - diag(lam) P, which is 0 if the rows of P are left eigenvectors of A for lam.
Matrix eigen_residual(const Matrix& A, const Matrix& P, const Poles& lam);

// Returns the gradients (dL/dA, dL/dP) of L = |P A - diag(lam) P|_F^2.
std::pair<Matrix, Matrix> gradients(const Matrix& A, const Matrix& P, const Poles& lam);

// Writes the paper's matrices A[lam_i] = (A - lam_i I)(A - lam_i I)^T to `blocks`, one after
// another. Each takes n * n numbers.
void write_blocks(const Matrix& A, const Vector& lam, double* blocks);

// The largest residual of each kind of KKT condition for minimizing |P A - diag(lam) P|^2 at a
// point (A, P), and the Lagrange multipliers with which they were computed.
struct KktReport {
  double stationarity = 0;
  double feasibility = 0;
  double complementarity = 0;
  Vector unit_rows;    // the multipliers of P 1 = 1
  Vector start;        // the multipliers of beta P >= 0
  Vector row_sums;     // the multipliers of A 1 <= 1
  Matrix nonnegative;  // the multipliers of A >= 0
};

// Returns the KKT residuals at (A, P) for minimizing |P A - diag(lam) P|^2 over substochastic A and
// over P with P 1 = 1 and beta P >= 0. The multipliers are derived from the gradients, always have
// the right sign, and are exact at a KKT point. No threshold decides which constraints are active.
KktReport kkt_report(const Matrix& A, const Matrix& P, const Poles& lam, const Vector& beta);

}  // namespace sstiep
