#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// A realization of the sequence c step^k b, for k = 0, 1, ...
struct Sequence {
  Vector c;
  Matrix step;
  Vector b;
};

// A polyhedral cone, spanned by the unit columns of `rays`, that nearly contains a Sequence's
// vector b and is nearly invariant under its matrix `step`. With `weights` nonnegative, the
// conditions [step rays, b] = rays weights and c rays >= 0 hold up to an error of norm `misfit`.
struct Cone {
  Matrix rays;
  Matrix weights;
  double misfit = 0;
};

// Starting from the columns of `rays`, searches for a cone that contains the sequence's b, is
// mapped into itself by its `step`, and has c x >= 0 for all its points x. Returns the best cone
// found, which misses these conditions if progress stalls or the budget ends. b and c should have
// length 1.
Cone invariant_cone(const Sequence& sequence, const Matrix& rays, Budget& budget);

// Returns a measure of how much the cone needs each of its rays. Entry j is the norm of the errors
// that arise when sequence.b and the other rays' images under sequence.step, projected onto the
// cone, are written as nonnegative combinations without ray j.
Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget);

}  // namespace sstiep
