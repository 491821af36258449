#pragma once

#include <array>

#include "subproblems/bound_qp.hpp"

namespace sstiep {

// The solver of one proximal step on a matrix A: minimize <D, K D> / 2 + <gradient, D> over the
// steps D for which A + D is substochastic, where K is positive definite. For fixed multipliers of
// the row sums, each column of D is an independent problem with simple bounds. Newton's method on
// the dual function finds the multipliers.
class ProximalStep {
 public:
  // Records which columns of A are twins. Column j is a twin if its quadratic program nearly equals
  // that of column j - 1, whose solution and Cholesky factor it can then reuse. This must precede
  // `solve`.
  void mark_twins(std::vector<bool> is_twin);

  // Computes the step D that minimizes <D, hessian D> / 2 + <gradient, D> with A + D substochastic,
  // starting from these multipliers of the row sums' bounds. Returns false if the row sums did not
  // converge, and D is then only approximate. `is_near` says that the set of A's nonzero entries is
  // expected to change little.
  bool solve(const QpHessian& hessian, const Matrix& gradient, const Matrix& A,
             const Vector& multipliers, bool is_near, Control& control);

  void add_step_to(Matrix& A) const;
  Vector multipliers() const { return multipliers_ + change_; }

 private:
  // A range of consecutive columns of A that one thread solves for. Columns that may share a
  // Cholesky factor are always in the same range.
  struct Band {
    Index begin = 0;
    Index end = 0;
    Vector sum;  // the sum of the columns begin, ..., end - 1 of the step that is added to A
  };
  static constexpr Index kBands = 16;

  // Calls task(part, band) in parallel for each range of columns in bands_. Calls with the same
  // index `part` run one after another, so they can share scratch space.
  template <class Task>
  void for_bands(const Task& task);
  // Ends the work on a column: polls for interruption now and then, and frees the column's Cholesky
  // factor if factors of that size for all columns would take too much memory.
  void finish_column(Index column);
  // Solves each column's bound-constrained quadratic program, with multipliers_ + change as the
  // multipliers of the row sums' bounds. Then sets excess_ to the new row sums minus 1.
  void solve_columns(const Vector& change);
  // Sets excess_ to (A + D) 1 - 1 for the current step D, from the partial row sums of D in bands_.
  void add_up_excess();
  // Returns the change of the row sums' multipliers that would be optimal if A kept its set of
  // nonzero entries. Without this prediction, a small error in the multipliers would be divided by
  // the small proximal penalty, and Newton's method on the dual would start far from the solution.
  Vector predicted_change();
  // Returns the largest violation of (A + D) 1 <= 1 by the current step D. A row with a positive
  // multiplier must have a sum of exactly 1, so for it a shortfall counts too.
  double row_error() const;
  // For each column of the iterate in `band`, adds to `sum` the inverse of the Hessian restricted
  // to that column's nonzero entries. Row i of the Hessian goes to row place[i] of `sum`, or is
  // left out if place[i] is -1. Each off-diagonal entry is added on only one side of the diagonal,
  // which may be either side.
  void add_inverses(const Band& band, const Indices& place, Matrix& sum);
  // Returns the change of the multipliers that maximizes the quadratic model of the dual function,
  // subject to the multipliers staying nonnegative.
  Vector newton_direction();
  // Moves the multipliers along `direction` by a line search. Returns false if the dual function
  // does not rise in that direction, or if the search finds no acceptable step.
  bool ascend(const Vector& direction);

  const QpHessian* hessian_ = nullptr;
  Control* control_ = nullptr;
  // Entry j says whether the problem for column j nearly equals that for column j - 1. An extra
  // last entry is false.
  std::vector<bool> is_twin_;
  std::vector<BoundQp> columns_;
  std::array<Band, kBands> bands_;
  double flops_ = 0;    // the estimated operations to solve for every column of A once
  Vector multipliers_;  // the multipliers of the row sums when `solve` began
  Vector slack_;        // 1 - A 1, which is how far each row sum of A is below 1
  Vector change_;       // the change of the multipliers since `solve` began
  Vector excess_;       // (A + D) 1 - 1 for the step D, which is the dual function's gradient
};

}  // namespace sstiep
