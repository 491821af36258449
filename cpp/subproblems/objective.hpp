// The paper's objective L(A, P) = |PA - diag(lam) P|_F^2, and its first-order conditions.
#pragma once

#include <utility>

#include "subproblems/poles.hpp"

namespace sstiep {

Matrix eigen_residual(const Matrix& A, const Matrix& P, const Poles& lam);

// (dL/dA, dL/dP).
std::pair<Matrix, Matrix> gradients(const Matrix& A, const Matrix& P, const Poles& lam);

// Writes A[lam_i] = (A - lam_i I)(A - lam_i I)^T for each i, n * n numbers apiece.
void write_blocks(const Matrix& A, const Vector& lam, double* blocks);

struct KktReport {
  double stationarity = 0;
  double feasibility = 0;
  double complementarity = 0;
  Vector unit_rows;    // multipliers of P 1 = 1
  Vector start;        // of beta P >= 0
  Vector row_sums;     // of A 1 <= 1
  Matrix nonnegative;  // of A >= 0
};

// Picks multipliers of the right sign that are exact at a KKT point; no threshold is involved.
KktReport kkt_report(const Matrix& A, const Matrix& P, const Poles& lam, const Vector& beta);

}  // namespace sstiep
