#pragma once

#include "subproblems/bound_qp.hpp"
#include "subproblems/row_hessians.hpp"

namespace sstiep {

// The solver of the dual of OP[A]. The dual is a QP in the multipliers of beta P >= 0, the
// constraint on the chain's initial vector. Its Hessian is S = Z (sum beta_i^2 K_i^-1) Z^T, where
// K_i is the Hessian of row i of P, and Z is Q without its first column.
class StartDual {
 public:
  StartDual(RowHessians& rows, const Matrix& Q, Control& control);

  // Discards the stored columns and the estimate of S. This must be called whenever the rows'
  // Hessians or Q have changed.
  void reset();

  // Returns the change of the multipliers that restores beta P >= 0 and complementarity. `alpha` is
  // the value of beta P before the change. A remaining violation of `enough` is acceptable.
  Vector step(const Vector& alpha, const Vector& multipliers, double enough);

 private:
  // Returns S times `change`, without forming S.
  Vector hessian_times(const Vector& change);
  // Returns the constraints that are violated or have a positive multiplier, and whose columns of S
  // have not been formed yet.
  Indices wanted_columns(const Vector& alpha, const Vector& multipliers) const;
  // Computes these columns of S, and adds their indices to known_.
  void form_columns(const Indices& columns);
  // Solves the dual in the multipliers whose columns of S are known. `change` is a guess on entry,
  // and the solution on return. Returns the value of beta P after the change.
  Vector solve_on_known(const Vector& alpha, const Vector& multipliers, Vector& change);
  // Sets estimate_ to a randomized estimate of S.
  void form_estimate();
  // Applies the BFGS update to the estimate of S, after the estimate proposed far too long a step.
  // `estimated` and `image` are the products of `direction` with the estimate and with S.
  void correct_estimate(const Vector& direction, const Vector& estimated, const Vector& image);
  // Solves the dual by conjugate gradients, preconditioned by the estimate of S, and writes the
  // solution to `change`. Returns false if the iteration breaks down or does not converge.
  bool iterate(const Vector& alpha, const Vector& multipliers, double enough, Vector& change);

  RowHessians& rows_;
  const Matrix& Q_;
  Control& control_;
  Matrix S_;              // only the columns in known_ are valid
  Indices known_;         // the indices of the columns of S that have been formed
  QpHessian estimate_;    // the estimate of S
  Matrix estimated_sum_;  // the estimate of sum beta_i^2 K_i^-1
  Matrix half_;           // Z times estimated_sum_
  bool has_estimate_ = false;
  bool has_failed_ = false;  // whether `iterate` has failed since the last reset
  BoundQp problem_;
};

// Returns the largest violation of alpha >= 0, or of alpha_j = 0 where multiplier j is positive.
double start_violation(const Vector& alpha, const Vector& multipliers);

}  // namespace sstiep
