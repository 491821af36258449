// Applies powers and exponentials of a dense matrix to a vector, at many times at once.
#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// A set of steps k at which two laws are compared. It begins with k = 0, ..., head. Then follow
// `doublings` rounds, each of one single step and a fixed number of equal strides. The stride is 2
// in the first round, and doubles in each further round.
struct Grid {
  Index head;
  Index doublings;
};

// Returns the steps at which to compare two laws of at most this order. The first steps are
// consecutive, and two such laws are equal if they agree on them. Ever wider gaps follow until a
// law of spectral radius `radius` has decayed to rounding, to show whether small early differences
// grow later.
Grid grid_for(Index order, double radius);

// Returns the number of steps k in the grid.
Index point_count(Grid grid);

// Returns a matrix with one column A^k start for each step k of the grid.
Matrix grid_powers(const Matrix& A, const Vector& start, Grid grid, Control& control);

// Returns the real part of sum(weights poles^k), for each step k of the grid.
Vector grid_sums(const ComplexVector& weights, const ComplexVector& poles, Grid grid);

// Returns a matrix whose row k is initial exp(generator times[k]), or in discrete time initial
// (I + generator)^times[k]. `generator` may be any real matrix. The repeated squaring works on the
// difference from I, so that a short step is not lost by rounding to I.
Matrix propagated(const Vector& initial, const Matrix& generator, const Vector& times,
                  bool continuous, Control& control);

}  // namespace sstiep
