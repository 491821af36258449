#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The parts of a realization (c, generator, b) of a law that determine how long a delay it needs.
struct Decay {
  Vector c;  // the output vector
  Matrix generator;
  double top = 0;    // the dominant pole
  double noise = 0;  // the absolute error of the entries of c
};

// Returns the least number of steps c <- c (I + generator / rate) after which c rays >= 0 holds up
// to rounding. Returns -1 if more than `most` steps are needed, if c overflows, or if the product
// of c with the first ray turns negative on the way.
Index least_delay(const Decay& law, double rate, const Matrix& rays, Index most, Budget& budget);

}  // namespace sstiep
