#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// One proximal step of OP[P]: minimizes <D, K D> / 2 + <gradient, D> over A + D substochastic,
// for a positive definite K. Given the multipliers of the row sums, the columns are independent
// bound-constrained problems; a Newton ascent finds those multipliers.
class ProximalStep {
 public:
  ProximalStep(const Matrix& K, const Matrix& gradient, const Matrix& A, const Vector& multipliers,
               Control& control);

  // False if the row sums did not settle; the step is then only approximate.
  bool solve();

  const Matrix& step() const { return D_; }
  Vector multipliers() const { return multipliers_ + change_; }

 private:
  Vector predict();
  double row_error() const;
  Indices support(Index column) const;
  void solve_columns(const Vector& change);
  Vector newton_direction();
  Matrix dual_hessian(const Indices& rows);
  bool ascend(const Vector& direction);
  double column_flops() const;

  const Matrix& K_;
  const Matrix& A_;
  const Vector& multipliers_;
  Control& control_;
  Matrix slope_;  // of the Lagrangian at D = 0
  Vector slack_;  // 1 - A 1
  Matrix D_;
  Vector change_;  // of the multipliers
  Vector excess_;  // (A + D) 1 - 1, the dual gradient
};

}  // namespace sstiep
