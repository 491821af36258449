#pragma once

#include "subproblems/bound_qp.hpp"
#include "subproblems/row_hessians.hpp"

namespace sstiep {

// The dual of OP[A]: a QP in the multipliers of beta P >= 0, with the Hessian
// S = Z (sum beta_i^2 K_i^-1) Z^T. Z is Q without its first column.
class StartDual {
 public:
  StartDual(RowHessians& rows, const Matrix& Q, Control& control);

  // Forgets what is known of S, after the rows or Q have changed.
  void reset();

  // The change of multipliers that restores beta P >= 0, given its value `alpha` without it. A
  // violation of `enough` needs none.
  Vector step(const Vector& alpha, const Vector& multipliers, double enough);

 private:
  Vector hessian_times(const Vector& change);
  Indices wanted_columns(const Vector& alpha, const Vector& multipliers) const;
  void form_columns(const Indices& columns);
  Vector solve_on_known(const Vector& alpha, const Vector& multipliers, Vector& change);
  void form_estimate();
  void correct_estimate(const Vector& direction, const Vector& estimated, const Vector& image);
  bool iterate(const Vector& alpha, const Vector& multipliers, double enough, Vector& change);

  RowHessians& rows_;
  const Matrix& Q_;
  Control& control_;
  Matrix S_;
  Indices known_;  // its columns that have been formed
  QpHessian estimate_;
  Matrix estimated_sum_;
  Matrix half_;  // Z times that
  bool has_estimate_ = false;
  bool has_failed_ = false;
  BoundQp problem_;
};

// The largest violation of alpha >= 0, or of alpha = 0 where its multiplier is positive.
double start_violation(const Vector& alpha, const Vector& multipliers);

}  // namespace sstiep
