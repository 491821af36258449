#pragma once

#include <array>

#include "subproblems/bound_qp.hpp"

namespace sstiep {

// One proximal step of OP[P]: minimizes <D, K D> / 2 + <gradient, D> over A + D substochastic,
// for a positive definite K. Given the multipliers of the row sums, the columns are independent
// bound-constrained problems; a Newton ascent finds those multipliers.
class ProximalStep {
 public:
  // A twin is a column whose problem is nearly that of the column before it.
  void mark_twins(std::vector<bool> is_twin);

  // False if the row sums did not settle; the step is then only approximate. `is_near` says that
  // the support of A will change little.
  bool solve(const QpHessian& hessian, const Matrix& gradient, const Matrix& A,
             const Vector& multipliers, bool is_near, Control& control);

  void add_step_to(Matrix& A) const;
  Vector multipliers() const { return multipliers_ + change_; }

 private:
  // Neighbouring columns, which stay on one thread.
  struct Band {
    Index begin = 0;
    Index end = 0;
    Vector sum;  // of their steps
  };
  static constexpr Index kBands = 16;

  template <class Task>
  void for_bands(const Task& task);
  void finish_column(Index column);
  void solve_columns(const Vector& change);
  void add_up_excess();
  Vector predict();
  double row_error() const;
  void add_inverses(const Band& band, const Indices& place, Matrix& sum);
  Vector newton_direction();
  bool ascend(const Vector& direction);

  const QpHessian* hessian_ = nullptr;
  Control* control_ = nullptr;
  std::vector<bool> is_twin_;
  std::vector<BoundQp> columns_;
  std::array<Band, kBands> bands_;
  double flops_ = 0;  // of a pass over the columns
  Vector multipliers_;
  Vector slack_;   // 1 - A 1
  Vector change_;  // of the multipliers
  Vector excess_;  // (A + D) 1 - 1, the dual gradient
};

}  // namespace sstiep
