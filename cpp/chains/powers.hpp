#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// The steps k = 0, ..., head. Then, `doublings` times over, one more single step and a fixed number
// of strides, whose length starts at 2 and doubles each time.
struct Grid {
  Index head;
  Index doublings;
};

// Two laws of at most this order that agree on the head are the same law. The rest goes on until
// a law of this spectral radius has died, and shows whether small differences there grow.
Grid grid_for(Index order, double radius);

Index point_count(Grid grid);

// The columns A^k start, for each k of the grid.
Matrix grid_powers(const Matrix& A, const Vector& start, Grid grid, Control& control);

// Row k is initial exp(generator times[k]), or in discrete time initial (I + generator)^times[k],
// for any real matrix. The squares keep I apart, so that no short step rounds to it.
Matrix propagated(const Vector& initial, const Matrix& generator, const Vector& times,
                  bool continuous, Control& control);

}  // namespace sstiep
