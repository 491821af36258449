// The Hessians K_i = M M^H of some of P's rows, factored side by side in SIMD lanes. M is the
// Hessenberg matrix H - lam_i I without its first row. A "mode" is a real pole, or a conjugate pair
// of poles, and is numbered like the row of P that holds its real part.
#pragma once

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shift_group.hpp"

namespace sstiep {

template <class Number>
class ShiftedRows {
 public:
  ShiftedRows(const Poles& lam, Control& control) : lam_(lam), control_(control) {}

  // Factors the Hessians of these modes, which have the order `size`. `H` must outlive the calls
  // below.
  void factor(const BandedRows<Number>& H, Index size, const Indices& modes);

  // Returns, for each row of P, an estimate from above of its Hessian's least eigenvalue.
  Vector least_eigenvalues() const;
  // Returns, for each row of P, the mean logarithm of the eigenvalues of its Hessian's inverse, up
  // to a constant that is the same for all rows.
  Vector log_inverse_sizes() const;
  // Makes the calls below treat the inverses of these rows' Hessians as 0.
  void leave_out(const std::vector<bool>& is_left_out);

  // Multiplies column i of B, in place, by K_i^-1, for each row i of P that was factored.
  void solve_each(Matrix& B) const;
  // Adds (sum beta_i^2 K_i^-1) B to `sum`, for the rows i of P that were factored.
  void add_sum_times(const Vector& beta, const Matrix& B, Matrix& sum) const;

 private:
  using Lanes = LanesOf<Number>;
  using Panel = PanelOf<Number>;
  static constexpr Index kWidth = kLanesOf<Number>;

  // Calls task(group, x, work) in parallel for each index of groups_, where x and `work` are
  // scratch space. `solves` is the number of triangular solves in one call, from which the work is
  // divided among the threads.
  template <class Task>
  void for_groups(Index solves, const Task& task) const;
  // Calls task(lane, row) for each SIMD lane of groups_[group] that holds a row of P.
  template <class Task>
  void for_lanes(Index group, const Task& task) const;
  // `values` has an entry for each row of P. Returns the entries for the rows in the SIMD lanes of
  // groups_[group], with `unused` in the other lanes.
  Lanes lanes_of(const Vector& values, Index group, double unused) const;

  const Poles& lam_;
  Control& control_;
  const BandedRows<Number>* H_ = nullptr;
  Index size_ = 0;     // the order of each Hessian
  Indices lane_rows_;  // the row of P in each SIMD lane of each of groups_, or -1 if unused
  std::vector<ShiftGroup<Number>> groups_;
};

}  // namespace sstiep
