#pragma once

#include "linalg/hessenberg.hpp"
#include "subproblems/start_dual.hpp"

namespace sstiep {

// The solver that minimizes L = |P A - diag(lam) P|^2 over P for a fixed A, subject to P 1 = 1 and
// beta P >= 0, where sum(beta) = 1. The paper calls this subproblem OP[A]. The solver keeps its
// workspace, and the multipliers of beta P >= 0, from one call to the next.
class MinimizerOfP {
 public:
  MinimizerOfP(const Poles& lam, const Vector& beta, Control& control);

  // Replaces P by a minimizer of |P A - diag(lam) P|^2 subject to P 1 = 1 and beta P >= 0, and
  // returns the minimum. In directions along which the objective is constant, the result stays near
  // the given P. Throws NotOptimal if the optimality test cannot be met. P is unchanged after any
  // exception.
  double minimize(const Matrix& A, Matrix& P);

 private:
  // Returns the relative error in the KKT conditions at the current P, which X_ holds. `alpha` is
  // beta P, `sizes` has the norms of P's rows, and `start_scale` is the size of the terms of
  // beta P. Also computes residual_, and sets step_ to the negative gradient of the Lagrangian of
  // |P A - diag(lam) P|^2 / 2.
  double kkt_error(const Vector& alpha, const Vector& sizes, double start_scale);
  // Moves the multipliers of beta P >= 0, and P with them, until that constraint and
  // complementarity are violated by about `enough` at most, or until rounding stops the progress.
  void meet_start_constraint(double enough);

  const Poles& lam_;
  const Vector& beta_;
  Control& control_;
  Hessenberg form_;
  RowHessians rows_;
  StartDual dual_;
  Vector multipliers_;  // the multipliers of beta P >= 0
  Matrix X_;            // column i is row i of P, in the basis that makes A Hessenberg
  Matrix residual_;     // column i is row i of P A - diag(lam) P, in A's Hessenberg basis
  Matrix step_;         // a change of X_ without its first row, since P 1 = 1 fixes that row
};

}  // namespace sstiep
