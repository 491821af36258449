#pragma once

#include <optional>

#include "subproblems/poles.hpp"
#include "subproblems/proximal_step.hpp"

namespace sstiep {

// OP[P]: minimizes L(A, P) subject to A >= 0 and A 1 <= 1. It keeps its memory, and the multipliers
// of A 1 <= 1, from one call to the next.
class MinimizerOfA {
 public:
  MinimizerOfA(const Poles& lam, Control& control);

  // Goes from A to the optimum, and returns L there. Along directions that cost nothing, it stays
  // near the start. Throws NotOptimal rather than guess, and A changes only if it returns.
  double minimize(const Matrix& P, Matrix& A);

 private:
  void set_problem(const Matrix& P);
  void update_gradient();
  double relative_gap() const;
  double conditioned_top();
  void take_gradient_steps(double top, int most);
  std::optional<double> take_splitting_steps();
  bool take_proximal_step(double ridge, bool is_near);

  const Poles& lam_;
  Control& control_;
  const Matrix* P_ = nullptr;
  Matrix P_transposed_;
  Matrix target_;  // diag(lam) P
  Matrix gram_;    // P^T P
  Vector norms_;   // of P's columns, kept above 0
  double target_norm_ = 0;
  bool has_equal_columns_ = false;
  bool has_moved_far_ = true;      // in the last call; then the next will too
  bool has_guess_failed_ = false;  // then later ones tend to fail too
  Matrix A_;
  Vector multipliers_;
  Matrix residual_;
  Matrix gradient_;  // of L / 2
  QpHessian hessian_;
  SubsetCholesky trial_factor_;
  ProximalStep proximal_;
  Matrix map_;
  Matrix offset_;
};

}  // namespace sstiep
