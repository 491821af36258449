#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// A realization of the sequence c step^k b, for k = 0, 1, ...
struct Sequence {
  Vector c;
  Matrix step;
  Vector b;
};

// A polyhedral cone that is nearly invariant under a Sequence. The columns of `rays` have length 1,
// and `weights` is nonnegative. The conditions [step rays, b] = rays weights and c rays >= 0 hold
// up to an error of norm `misfit`.
struct Cone {
  Matrix rays;
  Matrix weights;
  double misfit = 0;
};

// Moves the rays until their cone contains b, is mapped into itself by `step`, and has c x >= 0 for
// all its points x. Stops early if the misfit stalls or the budget ends. b and c should have length
// 1.
Cone invariant_cone(const Sequence& sequence, const Matrix& rays, Budget& budget);

// Returns, for each ray, the misfit that removing it would cause if the other rays stayed in place.
Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget);

}  // namespace sstiep
