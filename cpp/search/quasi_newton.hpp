// Minimizes a smooth function of many variables, of which some may not be negative.
#pragma once

#include <functional>

#include "linalg/types.hpp"

namespace sstiep {

class SmoothFunction {
 public:
  virtual ~SmoothFunction() = default;

  // Returns the value, which is infinite or NaN outside the function's domain.
  virtual double value_at(const Vector& x) = 0;

  // Returns the gradient at the point of the last call of value_at.
  virtual Vector gradient() = 0;
};

struct QuasiNewtonSettings {
  // The first so many variables are at least 0. The others are free.
  Index bounded = 0;
  // An estimate of the diagonal of the inverse Hessian.
  Vector scales;
  Index most_steps = 0;
  // The descent ends once a step promises less than `gain` plus `relative_gain` times the value.
  double gain = 0;
  double relative_gain = 0;
  // It receives the value after each step, and returns false to end the descent.
  std::function<bool(double)> after_step;
};

// Moves x downhill, and returns its value. If a function throws, x is the best point so far.
double minimize(SmoothFunction& function, Vector& x, const QuasiNewtonSettings& settings);

}  // namespace sstiep
