// A sequence c A^k b, and the changes of basis that keep it.
#pragma once

#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// The sequence c A^k b. If its poles are simple, `left` may hold the left eigenvectors of A, in the
// layout of ConjugatePairs::real_rows. Every change of basis carries them along.
struct Realization {
  Vector c;
  Matrix A;
  Vector b;
  std::optional<Matrix> left = std::nullopt;

  Index order() const { return b.size(); }
};

// Changes to the orthonormal basis in the columns of Q. Fewer columns than rows make a projection.
Realization rotated(const Realization& x, const Matrix& Q, Control& control);

// Divides each state by its entry of `units`.
Realization scaled(const Realization& x, const Vector& units);

// Returns (b, A^T, c), which is the same sequence.
Realization dual(const Realization& x);

// Returns the states that nonzero entries lead to from c, and from which they lead to b.
Indices connected_states(const Realization& x);

// Returns the realization on these states, in their order, without eigenvectors.
Realization on_states(const Realization& x, const Indices& states);

// Returns (I - A)^-1 b, which is a vector of ones for a chain.
Vector absorbed(const Realization& x);

// Returns A + shift I.
Matrix shifted(Matrix A, double shift);

// Mimics rounding errors. Each entry moves by up to 2 `size` times the largest entry, or times
// `least` if that is larger. The same input always moves in the same way.
Matrix jittered(const Matrix& x, double size, double least = 0);

}  // namespace sstiep
