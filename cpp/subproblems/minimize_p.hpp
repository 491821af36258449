#pragma once

#include "linalg/hessenberg.hpp"
#include "subproblems/start_dual.hpp"

namespace sstiep {

// The solver of the paper's subproblem OP[A]: minimize L(A, P) over P, subject to P 1 = 1 and beta
// P >= 0, where sum(beta) = 1. It keeps its workspace, and the multipliers of beta P >= 0, from one
// call to the next.
class MinimizerOfP {
 public:
  MinimizerOfP(const Poles& lam, const Vector& beta, Control& control);

  // Replaces the start P by an optimum, and returns L at that optimum. In directions along which L
  // is constant, the result stays near the start. Throws NotOptimal if the optimality test cannot
  // be met. P is unchanged after any exception.
  double minimize(const Matrix& A, Matrix& P);

 private:
  // Returns the relative KKT error of the current iterate X_. `alpha` is beta P, `sizes` has the
  // norms of P's rows, and `start_scale` is the size of the terms of beta P. Also computes
  // residual_, and sets step_ to the negative gradient of the Lagrangian of L / 2.
  double kkt_error(const Vector& alpha, const Vector& sizes, double start_scale);

  const Poles& lam_;
  const Vector& beta_;
  Control& control_;
  Hessenberg form_;
  RowHessians rows_;
  StartDual dual_;
  Vector multipliers_;  // the multipliers of beta P >= 0
  Matrix X_;            // column i is row i of P, in the Hessenberg basis Q
  Matrix residual_;     // column i is row i of P A - diag(lam) P, in the basis Q
  Matrix step_;         // a change of X_ below its first row, which P 1 = 1 fixes
};

}  // namespace sstiep
