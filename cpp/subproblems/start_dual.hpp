#pragma once

#include "subproblems/bound_qp.hpp"
#include "subproblems/row_hessians.hpp"

namespace sstiep {

// The solver of the dual of minimizing |P A - diag(lam) P|^2 over P. The dual is a quadratic
// program in the multipliers of beta P >= 0, the constraint on the chain's initial vector. Its
// Hessian is S = Z (sum beta_i^2 K_i^-1) Z^T, where K_i is the Hessian of row i of P, and Z is the
// orthonormal basis Q of A's Hessenberg form without its first, constant column.
class StartDual {
 public:
  StartDual(RowHessians& rows, const Matrix& Q, Control& control);

  // Discards the stored columns and the estimate of the dual problem's Hessian. This must be called
  // whenever the RowHessians or the basis Q that the constructor was given have changed.
  void reset();

  // Returns the change of the multipliers of beta P >= 0 after which the minimizing P satisfies
  // that constraint and complementarity. `alpha` is the value of beta P before the change. A
  // remaining violation of `enough` is acceptable. With many active constraints, one call removes
  // only most of the violation, and further calls remove the rest.
  Vector step(const Vector& alpha, const Vector& multipliers, double enough);

 private:
  // Returns the dual problem's Hessian times `change`, to four digits or more, without forming that
  // matrix.
  Vector hessian_times(const Vector& change);
  // Returns the indices j with alpha(j) < 0 or multipliers(j) > 0 whose columns of the dual
  // problem's Hessian have not been formed yet.
  Indices wanted_columns(const Vector& alpha, const Vector& multipliers) const;
  // Computes these columns of the dual problem's Hessian S_, and adds their indices to known_.
  void form_columns(const Indices& columns);
  // Solves the dual problem in only those multipliers whose columns of its Hessian have been
  // formed. `change` is the change of the multipliers: a guess on entry, and the solution on
  // return. Returns the new value of the constrained vector beta P, which is `alpha` before the
  // change.
  Vector solve_on_known(const Vector& alpha, const Vector& multipliers, Vector& change);
  // Sets estimate_ to a randomized estimate of the dual problem's Hessian.
  void form_estimate();
  // Applies the BFGS update to the estimate of the dual problem's Hessian, after the estimate
  // proposed far too long a step. `estimated` and `image` are the products of `direction` with the
  // estimate and with the true Hessian.
  void correct_estimate(const Vector& direction, const Vector& estimated, const Vector& image);
  // Solves the dual problem by conjugate gradients, preconditioned by an estimate of its Hessian,
  // and writes the change of the multipliers to `change`. `alpha` is the dual's gradient before the
  // change, and a KKT violation of `enough` is acceptable. Returns false if the iteration breaks
  // down or does not converge.
  bool iterate(const Vector& alpha, const Vector& multipliers, double enough, Vector& change);

  RowHessians& rows_;
  const Matrix& Q_;
  Control& control_;
  Matrix S_;              // the dual problem's Hessian; only the columns in known_ are valid
  Indices known_;         // the indices of the columns of the Hessian S_ that have been formed
  QpHessian estimate_;    // a randomized estimate of the dual problem's Hessian
  Matrix estimated_sum_;  // the estimate of sum beta_i^2 K_i^-1 over the Hessians K_i of P's rows
  Matrix half_;           // workspace: Q_ without its first column, times estimated_sum_
  // The directions of the last call of `iterate`, with their products with the true Hessian.
  std::vector<std::pair<Vector, Vector>> products_;
  bool has_estimate_ = false;
  bool has_failed_ = false;  // whether conjugate gradients have failed since the last reset
  BoundQp problem_;
};

// Returns the largest violation of alpha >= 0, or of alpha_j = 0 where multiplier j is positive.
double start_violation(const Vector& alpha, const Vector& multipliers);

}  // namespace sstiep
