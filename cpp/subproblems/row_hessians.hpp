// Solves with the matrices K_i, where K_i is the Hessian of |P A - diag(lam) P|^2 / 2 in row i of P
// when the row's sum is fixed. Also applies and estimates sum beta_i^2 K_i^-1. The two rows of a
// conjugate pair of poles have one joint Hessian.
#pragma once

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shifted_rows.hpp"

namespace sstiep {

class RowHessians {
 public:
  RowHessians(Poles lam, const Vector& beta, Control& control);

  // For each pole lam_i, factors K_i = M M^T, where M is H - lam_i I without its first row. A
  // nearly singular K_i gets ridge() added to its diagonal. H must be upper Hessenberg, and must
  // outlive the calls below.
  void factor(const Matrix& H);

  // Multiplies each column i of B, in place, by the inverse of the objective's Hessian in row i of
  // P.
  void solve_each(Matrix& B);

  // Returns (sum beta_i^2 K_i^-1) B, where K_i is the objective's Hessian in row i of the n x n
  // matrix P. The cost is O(n^3) for each column of B.
  Matrix sum_times(const Matrix& B);

  // Returns the same product to four digits or more, in little more than half the time.
  // `estimate_sum` must have been called since `factor`.
  Vector rough_sum_times(const Vector& b);

  // Sets `estimate` to a randomized approximation of sum beta_i^2 K_i^-1, where K_i is the
  // objective's Hessian in row i of the n x n matrix P. The total cost is O(n^3), and the
  // estimate's quadratic form is right within a small factor in nearly every direction.
  void estimate_sum(Matrix& estimate);

  // Returns the order of magnitude of the largest entries in the Hessians of all the rows of P.
  double scale() const { return scale_; }
  // Returns the number that is added to the diagonal of a row's Hessian if that is nearly singular.
  double ridge() const;
  // Returns the indices of the rows of P whose Hessians are nearly singular. A conjugate pair of
  // poles is listed once, by the row that holds its real part.
  const Indices& singular() const { return singular_; }

 private:
  // Factors the Hessians for rough_sum_times: the worst conditioned in double precision, and the
  // others in single precision.
  void factor_roughly();
  // Calls task(part, i, factor) in parallel for each row i of P whose Hessian is nearly singular,
  // with the Cholesky factor of that Hessian plus ridge() I. Calls with the same index `part` run
  // one after another.
  template <class Task>
  void for_singular(const Task& task);
  // Returns the sum of beta_i^2 (K_i + ridge() I)^-1 over the rows i of P whose Hessian K_i is
  // nearly singular, and caches it.
  const Matrix& singular_sum();
  // Sets K to the Hessian of row i of P plus ridge() I, and `factor` to its Cholesky factorization.
  // A conjugate pair of poles has a real matrix of twice the order. Throws NotOptimal if the
  // factorization fails.
  void factor_densely(Index i, Matrix& K, SubsetCholesky& factor) const;
  // Returns whether this row of P belongs to a complex conjugate pair of poles.
  bool is_pair(Index row) const { return row >= lam_.singles(); }

  Poles lam_;
  const Vector& beta_;
  Control& control_;
  Index size_;  // the order of each row's Hessian, which is one less than the number of poles
  const Matrix* H_ = nullptr;
  double scale_ = 0;
  BandedRows<double> double_H_;
  BandedRows<float> single_H_;
  ShiftedRows<double> all_rows_;
  ShiftedRows<double> ill_conditioned_rows_;
  ShiftedRows<float> well_conditioned_rows_;
  Vector least_eigenvalues_;  // an estimate for the Hessian of each row of P
  // The rows of P whose Hessians are nearly singular. Regularizing such a Hessian spoils its
  // Hessenberg structure, so each needs a dense factorization, at a cost of O(n^3).
  Indices singular_;
  // M M^T, where M is the Hessenberg matrix H without its first row. It is computed only if some
  // row's Hessian is nearly singular.
  Matrix gram_;
  // The Cholesky factor of the regularized Hessian of each row in singular_. Factors beyond the
  // memory limit are freed after each use.
  std::vector<SubsetCholesky> dense_factors_;
  Matrix singular_sum_;  // the cached result of singular_sum(), or empty
};

}  // namespace sstiep
