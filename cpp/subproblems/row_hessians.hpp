// The Hessian K_i of each row of P in OP[A], and the sum of beta_i^2 K_i^-1. A pair's two
// rows have one Hessian together.
#pragma once

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shift_group.hpp"

namespace sstiep {

class RowHessians {
 public:
  RowHessians(Poles lam, const Vector& beta, Control& control);

  // K_i = M M^T, where M is H - lam_i I without its first row. One that is nearly singular gets a
  // ridge. H is upper Hessenberg, and must outlive the calls below.
  void factor(const Matrix& H);

  // Column i becomes K_i^-1 times itself.
  void solve_each(Matrix& B);

  // The sum times B, at O(n^3) a column.
  Matrix sum_times(const Matrix& B);

  // Sets `estimate` to the sum, within a small factor in every direction, at O(n^3) in all.
  void estimate_sum(Matrix& estimate);

  double scale() const { return scale_; }  // of the K_i
  double ridge() const;
  const Indices& singular() const { return singular_; }

 private:
  template <class Task>
  void for_groups(Index groups, Index solves, const Task& task);
  template <class Task>
  void for_singular(const Task& task);
  const Matrix& singular_sum();
  void factor_densely(Index i, Matrix& K, SubsetCholesky& factor) const;
  Index row_in(Index group, Index lane) const { return lane_rows_[group * kLanes + lane]; }
  Lanes lanes_of(const Vector& values, Index group) const;
  bool is_pair(Index row) const { return row >= lam_.singles(); }

  Poles lam_;
  const Vector& beta_;
  Control& control_;
  Index size_;
  const Matrix* H_ = nullptr;
  double scale_ = 0;
  BandedRows rows_;
  Indices lane_rows_;  // the row of P in each lane of each group, or -1
  std::vector<ShiftGroup> groups_;
  // A ridge spoils the Hessenberg form, so these shifts have dense factors, at O(n^3) each.
  Indices singular_;                           // a pair by its row x
  Matrix gram_;                                // M M^T at shift 0
  std::vector<SubsetCholesky> dense_factors_;  // kept as memory allows
  Matrix singular_sum_;
};

}  // namespace sstiep
