#pragma once

#include <optional>

#include "subproblems/poles.hpp"
#include "subproblems/proximal_step.hpp"

namespace sstiep {

// The solver that minimizes L = |P A - diag(lam) P|^2 over A for a fixed P, subject to A >= 0 and
// A 1 <= 1. The paper calls this subproblem OP[P]. The solver keeps its workspace, and the
// multipliers of A 1 <= 1, from one call to the next.
class MinimizerOfA {
 public:
  MinimizerOfA(const Poles& lam, Control& control);

  // Replaces A by a substochastic matrix that minimizes |P A - diag(lam) P|^2, and returns that
  // minimum. In directions along which the objective is constant, the result stays near the given
  // A. Throws NotOptimal if the optimality test cannot be met. A is unchanged after any exception.
  double minimize(const Matrix& P, Matrix& A);

 private:
  // Computes the parts of the objective |P A - diag(lam) P|^2 that depend on P but not on A.
  void set_problem(const Matrix& P);
  // Computes residual_ and gradient_ at the current iterate A_.
  void update_gradient();
  // Returns a measure of how far A_ is from optimal: the largest Frank-Wolfe gap of a row, relative
  // to the size of the gradient's terms. A row's gap is how much the linearized objective would
  // fall if the row moved to its best feasible value. For a feasible A_, the sum of the rows' gaps
  // bounds the distance from the optimal value.
  double relative_gap() const;
  // Returns an estimated upper bound on the eigenvalues of P^T P scaled to a unit diagonal. Returns
  // 0 if that matrix is too ill-conditioned for gradient steps to converge quickly.
  double lipschitz_if_well_conditioned();
  // Takes up to `most` accelerated projected gradient steps from A_. `lipschitz` must bound the
  // eigenvalues of P^T P scaled to a unit diagonal.
  void take_gradient_steps(double lipschitz, int most);
  // Moves A_ and the multipliers of A 1 <= 1 near the optimum by Douglas-Rachford splitting, and
  // returns the penalty weight for the first proximal step. Returns nullopt, and moves nothing, if
  // the splitting is unlikely to save time or its result is not finite.
  std::optional<double> take_splitting_steps();
  // Moves A_ by one proximal step, in which `ridge` weighs the penalty on the squared change.
  // Returns false, and leaves A_ unchanged, if ridge < 1 and the step's dual problem did not
  // converge. `is_near` says that the set of A_'s nonzero entries is expected to change little.
  bool take_proximal_step(double ridge, bool is_near);

  const Poles& lam_;
  Control& control_;
  const Matrix* P_ = nullptr;
  Matrix P_transposed_;
  Matrix target_;                   // diag(lam) P
  Matrix gram_;                     // P^T P
  Vector norms_;                    // the norms of P's columns, raised to a small positive floor
  double target_norm_ = 0;          // the largest norm of a column of diag(lam) P
  bool has_equal_columns_ = false;  // whether all the columns of P are nearly equal
  // Whether the last call of `minimize` changed A by a large share of its norm. If so, the next
  // call is expected to do the same.
  bool has_moved_far_ = true;
  // Whether a proximal step has ever failed to converge from a sparse starting point that
  // Douglas-Rachford splitting gave. If so, later such starting points tend to fail too.
  bool has_guess_failed_ = false;
  Matrix A_;                     // the current iterate
  Vector multipliers_;           // the multipliers of A 1 <= 1
  Matrix residual_;              // P A_ - diag(lam) P
  Matrix gradient_;              // P^T residual_, half the objective's gradient at A_
  QpHessian hessian_;            // P^T P plus the proximal penalty on its diagonal
  SubsetCholesky trial_factor_;  // workspace for testing the condition number of P^T P
  ProximalStep proximal_;
  // A gradient step takes A to map_ A + offset_, before the projection onto substochastic matrices.
  Matrix map_;
  Matrix offset_;
};

}  // namespace sstiep
