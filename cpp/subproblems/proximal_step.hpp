#pragma once

#include <array>

#include "subproblems/bound_qp.hpp"

namespace sstiep {

// The solver of one proximal step of OP[P]: minimize <D, K D> / 2 + <gradient, D> over the steps D
// for which A + D is substochastic, where K is positive definite. For fixed multipliers of the row
// sums, each column of D is an independent problem with simple bounds. Newton's method on the dual
// function finds the multipliers.
class ProximalStep {
 public:
  // Records which columns are twins. Column j is a twin if its problem nearly equals that of column
  // j - 1, whose solution and Cholesky factor it can then reuse. This must precede `solve`.
  void mark_twins(std::vector<bool> is_twin);

  // Computes the step, starting from these multipliers. Returns false if the row sums did not
  // converge, and the step is then only approximate. `is_near` says that the support of A is
  // expected to change little.
  bool solve(const QpHessian& hessian, const Matrix& gradient, const Matrix& A,
             const Vector& multipliers, bool is_near, Control& control);

  void add_step_to(Matrix& A) const;
  Vector multipliers() const { return multipliers_ + change_; }

 private:
  // A range of consecutive columns that one thread solves. Twins are never split between bands.
  struct Band {
    Index begin = 0;
    Index end = 0;
    Vector sum;  // the sum of the steps of the band's columns
  };
  static constexpr Index kBands = 16;

  // Calls task(part, band) for every band, where `part` numbers the ranges that run in parallel.
  template <class Task>
  void for_bands(const Task& task);
  // Ends the work on a column: polls for interruption now and then, and frees the column's Cholesky
  // factor if factors of that size for all columns would take too much memory.
  void finish_column(Index column);
  // Solves every column's problem for the multipliers multipliers_ + change, and updates excess_.
  void solve_columns(const Vector& change);
  // Computes excess_ from the bands' sums of steps.
  void add_up_excess();
  // Returns the change of the multipliers that would be exact if the support of A stayed the same.
  // Without this prediction, a small error in the multipliers would be divided by the ridge, and
  // the ascent would start far from the solution.
  Vector predicted_change();
  // Returns the largest violation of (A + D) 1 <= 1, or of equality where a multiplier is positive.
  double row_error() const;
  // Adds to `sum` the inverse of K on the support of each column in the band. Row i of K goes to
  // row place[i] of `sum`, or is left out if place[i] is -1. Each off-diagonal entry is added on
  // only one side of the diagonal, which may be either side.
  void add_inverses(const Band& band, const Indices& place, Matrix& sum);
  // Returns the change of the multipliers that maximizes the quadratic model of the dual function,
  // subject to the multipliers staying nonnegative.
  Vector newton_direction();
  // Moves the multipliers along `direction` by a line search. Returns false if the dual function
  // does not rise in that direction, or if the search finds no acceptable step.
  bool ascend(const Vector& direction);

  const QpHessian* hessian_ = nullptr;
  Control* control_ = nullptr;
  std::vector<bool> is_twin_;  // has an extra last entry, which is false
  std::vector<BoundQp> columns_;
  std::array<Band, kBands> bands_;
  double flops_ = 0;    // the estimated cost of one pass over the columns
  Vector multipliers_;  // the multipliers of the row sums when `solve` began
  Vector slack_;        // 1 - A 1
  Vector change_;       // the change of the multipliers since `solve` began
  Vector excess_;       // (A + D) 1 - 1, which is the gradient of the dual function
};

}  // namespace sstiep
