#pragma once

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// Minimizes step^T K step / 2 + gradient^T step subject to origin + step >= 0, by a primal active
// set method. Every pivot descends, so it cannot cycle. Working with the step keeps rounding
// relative to the step, which lets callers refine a solution when K is nearly singular.
class BoundQp {
 public:
  BoundQp(const Matrix& K, Control& control);

  // `step` holds a feasible guess on entry. A variable at its bound ends with step == -origin.
  // Callers test optimality themselves, on their own unsquared data.
  void solve(const Eigen::Ref<const Vector>& gradient, const Eigen::Ref<const Vector>& origin,
             Eigen::Ref<Vector> step);

 private:
  void update_slope(const Eigen::Ref<const Vector>& gradient, const Eigen::Ref<Vector>& step);
  bool descend_on_face(const Eigen::Ref<const Vector>& origin, Eigen::Ref<Vector>& step);
  Index steepest_bound() const;

  const Matrix& K_;
  Control& control_;
  SubsetCholesky factor_;
  Vector root_diagonal_;
  Vector slope_;
  Vector direction_;
  double noise_ = 0;
  std::vector<char> closed_;  // free already, or tried without progress
  Indices initial_;
  Indices moved_;
};

}  // namespace sstiep
