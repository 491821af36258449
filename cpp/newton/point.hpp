// The points of Newton's method, and the choice of their free entries.
#pragma once

#include "newton/decomposition.hpp"
#include "newton/entry_descent.hpp"

namespace sstiep {

// A point of Newton's method.
struct NewtonPoint {
  // The bordered matrix [A b; c 0], which has no negative entry.
  Matrix B;
  // The decomposition of A, matched to the wanted values. It is empty until it is computed.
  Decomposition modes = {};

  bool has_modes() const { return modes.values.size() > 0; }
  Index order() const { return B.rows() - 1; }
  Matrix A() const { return B.topLeftCorner(order(), order()); }
  Vector b() const { return B.col(order()).head(order()); }
  Vector c() const { return B.row(order()).head(order()); }
};

// Shortens a pattern that has too many entries for a step to be cheap.
void keep_largest(FreeEntries& pattern, const NewtonPoint& x);

// Returns the largest positive entries of A. With `is_symmetric`, each stands for its mirror image.
FreeEntries matrix_pattern(const NewtonPoint& x, bool is_symmetric);

// Adds all the entries of b and c to a pattern.
FreeEntries with_border(FreeEntries pattern, Index n);

// Returns the point with this matrix, and with b and c equal to 0.
NewtonPoint without_border(const Matrix& A);

// Divides each state by its entry of `units`, which is a similarity. The modes must be known.
void scale_states(NewtonPoint& x, const Vector& units);

}  // namespace sstiep
