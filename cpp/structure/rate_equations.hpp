// The equations which say that a mechanism has a law, in the logarithms of its unknown rates.
#pragma once

#include "structure/resolvents.hpp"

namespace sstiep {

// Returns a complex point for each state, at which a mechanism is compared with the law. Each pole
// has a point whose distance from it is `share` times its size, but at least `least` times its
// distance from the next pole.
ComplexVector test_points(const ScaledLaw& problem, double share, double least);

class RateEquations {
 public:
  // Both arguments must outlive the equations.
  RateEquations(const ScaledLaw& problem, const Unknowns& unknowns);

  // With `has_poles`, the poles are matched too. That needs a state for each.
  void set_points(const ComplexVector& points, bool has_poles);

  // Returns the residuals at these normalized values. They are the real and the imaginary part of
  // log(F / the law's F) at each point, then the same for the determinant if the poles are matched,
  // and for detailed balance one more for each cycle.
  Vector residuals_at(const Vector& values);

  // Returns the derivatives of the residuals of the last call, in the logarithms of the unknowns.
  // With `least`, a smaller unknown is measured in that unit, so that it counts even if it is 0.
  Matrix jacobian(double least = 0) const;

  // Returns about the operations of one call of each of the two.
  double work() const;

 private:
  Index group_count() const { return count(points_); }
  Index first_cycle_row() const { return (has_poles_ ? 4 : 2) * n_; }
  void store(const FourValues& values, Index group, Index first_row, double* column) const;
  void add_cycle_slopes(Matrix& J) const;

  const ScaledLaw& problem_;
  const Unknowns& unknowns_;
  Index n_;
  Resolvents resolvents_;
  // For each cycle outside a spanning forest, its moves in one direction.
  std::vector<std::vector<std::pair<Index, Index>>> cycles_;
  // The points in groups of four, and the reciprocals of the law's transform and the mechanism's.
  std::vector<FourValues> points_;
  std::vector<FourValues> wanted_;
  std::vector<FourValues> found_;
  // The two resolvent vectors of each group, each with a last entry for the border.
  std::vector<FourValues> left_;
  std::vector<FourValues> right_;
  // For each group, the entries of the resolvent on the pattern, if the poles are matched.
  std::vector<FourValues> inverses_;
  bool has_poles_ = false;
  Vector values_;
  Mechanism mechanism_;
};

}  // namespace sstiep
