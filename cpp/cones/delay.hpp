#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// A law's output c and generator, its dominant pole, and the absolute error of c.
struct Decay {
  Vector c;
  Matrix generator;
  double top = 0;
  double noise = 0;
};

// The fewest steps c <- c (I + generator / rate) after which c rays >= 0, but for rounding. It is
// -1 if that takes more than `most`, or if c times the first ray turns negative on the way.
Index least_delay(const Decay& law, double rate, const Matrix& rays, Index most, Budget& budget);

}  // namespace sstiep
