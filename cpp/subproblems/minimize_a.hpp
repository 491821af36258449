#pragma once

#include <optional>

#include "subproblems/poles.hpp"
#include "subproblems/proximal_step.hpp"

namespace sstiep {

// The solver of the paper's subproblem OP[P]: minimize L(A, P) over A, subject to A >= 0 and
// A 1 <= 1. It keeps its workspace, and the multipliers of A 1 <= 1, from one call to the next.
class MinimizerOfA {
 public:
  MinimizerOfA(const Poles& lam, Control& control);

  // Replaces the start A by an optimum, and returns L at that optimum. In directions along which L
  // is constant, the result stays near the start. Throws NotOptimal if the optimality test cannot
  // be met. A is unchanged after any exception.
  double minimize(const Matrix& P, Matrix& A);

 private:
  // Computes everything that depends on P but not on A.
  void set_problem(const Matrix& P);
  // Computes residual_ and gradient_ at the current iterate A_.
  void update_gradient();
  // Returns the largest Frank-Wolfe gap of a row of A_, relative to the size of the gradient's
  // terms. A row's gap is how far the row is from minimizing the linearized objective. For a
  // feasible A_, the sum of the rows' gaps bounds the distance from the optimal value.
  double relative_gap() const;
  // Returns an estimated upper bound on the eigenvalues of P^T P scaled to a unit diagonal. Returns
  // 0 if that matrix is too ill-conditioned for gradient steps to converge quickly.
  double lipschitz_if_well_conditioned();
  // Takes up to `most` accelerated projected gradient steps from A_. `lipschitz` must bound the
  // eigenvalues of P^T P scaled to a unit diagonal.
  void take_gradient_steps(double lipschitz, int most);
  // Moves A_ and the multipliers to a Douglas-Rachford guess of the optimum, and returns the ridge
  // for the first proximal step. Returns nullopt, and moves nothing, if a guess is unlikely to save
  // time or is not finite.
  std::optional<double> take_splitting_steps();
  // Takes one proximal step with this ridge. Returns false, and leaves A_ unchanged, if the ridge
  // is below 1 and the dual ascent did not converge. `is_near` says that the support of A_ is
  // expected to change little.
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
  // Whether the last call moved A far. If so, the next call is expected to do the same.
  bool has_moved_far_ = true;
  // Whether a Douglas-Rachford guess has failed. If so, later guesses tend to fail too.
  bool has_guess_failed_ = false;
  Matrix A_;                     // the current iterate
  Vector multipliers_;           // the multipliers of A 1 <= 1
  Matrix residual_;              // P A_ - diag(lam) P
  Matrix gradient_;              // the gradient of L / 2 at A_
  QpHessian hessian_;            // P^T P plus the ridge
  SubsetCholesky trial_factor_;  // workspace for testing the condition number of P^T P
  ProximalStep proximal_;
  // Before its projection, a gradient step takes A to map_ A + offset_.
  Matrix map_;
  Matrix offset_;
};

}  // namespace sstiep
