// The local search for the nearest generator or root, or for the likeliest one.
#pragma once

#include "roots/parameters.hpp"
#include "roots/period_map.hpp"
#include "runtime/monitor.hpp"
#include "search/quasi_newton.hpp"

namespace sstiep {

class RootDescent : SmoothFunction {
 public:
  // All the arguments must outlive this.
  RootDescent(const RootProblem& problem, const RootParameters& parameters, Monitor& monitor,
              Control& control);

  // Moves the unknowns toward a local optimum, for at most so many steps, or until the run is
  // stopped. They then meet the structure's constraints, if that can be reached.
  void descend(Vector& x, Index most_steps);

  // Moves the unknowns just enough to meet those constraints.
  void meet_constraints(Vector& x);

  Index steps() const { return steps_; }
  double products() const { return map_.products(); }

 private:
  double value_at(const Vector& x) override;
  Vector gradient() override;
  double misfit(const Matrix& image);
  void run(Vector& x, Index most_steps);

  const RootProblem& problem_;
  const RootParameters& parameters_;
  Monitor& monitor_;
  PeriodMap map_;
  Matrix curvatures_;  // an estimate of the misfit's second derivative in each entry of X
  bool has_misfit_ = true;
  // The augmented Lagrangian adds multipliers c + penalty |c|^2 / 2, for the constraints c.
  Vector multipliers_;
  double penalty_ = 0;
  Index steps_ = 0;
  // The last point, with its matrix, its constraints and the misfit's gradient in its image.
  Vector x_;
  Matrix X_;
  Vector residuals_;
  Matrix slope_;
};

}  // namespace sstiep
