#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The parts of a law c exp(generator t) b that least_delay needs to count the extra stages in
// series that make a realization of the law nonnegative.
struct Decay {
  Vector c;  // the row vector c in c exp(generator t) b
  Matrix generator;
  double top = 0;    // the eigenvalue of `generator` with the largest real part
  double noise = 0;  // the absolute error of the entries of c
};

// Returns the least number of steps c <- c (I + generator / rate) after which c rays >= 0 holds up
// to rounding. Returns -1 if more than `most` steps are needed, if c overflows, or if the product
// of c with the first ray turns negative on the way.
Index least_delay(const Decay& law, double rate, const Matrix& rays, Index most, Budget& budget);

}  // namespace sstiep
