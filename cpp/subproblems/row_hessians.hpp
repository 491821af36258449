// The Hessian K_i of each row of P in OP[A], and the weighted sum of inverses
// sum beta_i^2 K_i^-1. The two rows of a conjugate pair have one joint Hessian.
#pragma once

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shift_group.hpp"

namespace sstiep {

class RowHessians {
 public:
  RowHessians(Poles lam, const Vector& beta, Control& control);

  // Factors each K_i = M M^T, where M is H - lam_i I without its first row. A nearly singular K_i
  // gets a ridge. H must be upper Hessenberg, and must outlive the calls below.
  void factor(const Matrix& H);

  // Multiplies each column i of B by K_i^-1, in place.
  void solve_each(Matrix& B);

  // Returns (sum beta_i^2 K_i^-1) B, at a cost of O(n^3) for each column of B.
  Matrix sum_times(const Matrix& B);

  // Sets `estimate` to an approximation of sum beta_i^2 K_i^-1, at a total cost of O(n^3). Its
  // quadratic form is right within a small factor in nearly every direction.
  void estimate_sum(Matrix& estimate);

  // Returns the order of magnitude of the largest entries of the K_i.
  double scale() const { return scale_; }
  // Returns the number that is added to the diagonal of a nearly singular K_i.
  double ridge() const;
  // Returns the rows of P whose K_i is nearly singular. A conjugate pair is listed by its row x.
  const Indices& singular() const { return singular_; }

 private:
  // Calls task(group, x, work) for each group of shifts, with two scratch panels. `solves` is the
  // number of triangular solves in a task, from which the work is divided among the threads.
  template <class Task>
  void for_groups(Index groups, Index solves, const Task& task);
  // Calls task(part, i, factor) for each row i whose K_i is nearly singular, with the Cholesky
  // factor of K_i plus the ridge. `part` numbers the ranges that run in parallel.
  template <class Task>
  void for_singular(const Task& task);
  // Returns the sum of beta_i^2 (K_i + ridge I)^-1 over the nearly singular K_i, and caches it.
  const Matrix& singular_sum();
  // Forms K_i plus the ridge in K, and factors that matrix into `factor`. A conjugate pair has a
  // real matrix of twice the order. Throws NotOptimal if the factorization fails.
  void factor_densely(Index i, Matrix& K, SubsetCholesky& factor) const;
  // Returns the row of P in this lane of this group, or -1 if the lane is unused.
  Index row_in(Index group, Index lane) const { return lane_rows_[group * kLanes + lane]; }
  // Returns the entries of `values` for the rows of P in a group's lanes, and 0 in unused lanes.
  Lanes lanes_of(const Vector& values, Index group) const;
  // Returns whether this row of P belongs to a conjugate pair.
  bool is_pair(Index row) const { return row >= lam_.singles(); }

  Poles lam_;
  const Vector& beta_;
  Control& control_;
  Index size_;  // n - 1, the order of the K_i
  const Matrix* H_ = nullptr;
  double scale_ = 0;
  BandedRows rows_;
  Indices lane_rows_;  // the row of P in each lane of each group, or -1 for an unused lane
  std::vector<ShiftGroup> groups_;
  // The rows whose K_i is nearly singular. A ridge spoils the Hessenberg structure, so each of
  // these rows needs a dense factorization, at a cost of O(n^3).
  Indices singular_;
  Matrix gram_;  // M M^T for the shift 0; computed only if singular_ is not empty
  // The factor for each row in singular_. Factors beyond the memory limit are freed after each use.
  std::vector<SubsetCholesky> dense_factors_;
  Matrix singular_sum_;  // the cached result of singular_sum(), or empty
};

}  // namespace sstiep
