#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The sequence c step^k b.
struct Sequence {
  Vector c;
  Matrix step;
  Vector b;
};

// [step rays, b] = rays weights, and c rays >= 0, but for `misfit`. The rays have length 1.
struct Cone {
  Matrix rays;
  Matrix weights;
  double misfit = 0;
};

// Moves the rays until their cone holds b, is mapped into itself, and has c >= 0 on it; or until
// that stalls, or the budget ends. b and c should have length 1.
Cone invariant_cone(const Sequence& sequence, const Matrix& rays, Budget& budget);

// The misfit that is left without each ray in turn.
Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget);

}  // namespace sstiep
