#pragma once

#include "linalg/hessenberg.hpp"
#include "subproblems/start_dual.hpp"

namespace sstiep {

// OP[A]: minimizes L(A, P) subject to P 1 = 1 and beta P >= 0, where sum(beta) = 1. It keeps its
// memory, and the multipliers of beta P >= 0, from one call to the next.
class MinimizerOfP {
 public:
  MinimizerOfP(const Poles& lam, const Vector& beta, Control& control);

  // Goes from P to the optimum, and returns L there. Along directions that cost nothing, it stays
  // near the start. Throws NotOptimal rather than guess, and P changes only if it returns.
  double minimize(const Matrix& A, Matrix& P);

 private:
  double kkt_error(const Vector& alpha, const Vector& sizes, double start_scale);

  const Poles& lam_;
  const Vector& beta_;
  Control& control_;
  Hessenberg form_;
  RowHessians rows_;
  StartDual dual_;
  Vector multipliers_;
  Matrix X_;  // column i is row i of P, in the basis Q
  Matrix residual_;
  Matrix step_;
};

}  // namespace sstiep
