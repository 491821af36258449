// The law of stages in series, at the times of a sample and between them.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// Entry m of each vector is the logarithm of a chance, plus decay * times(m). Without that term
// the logarithms stay small, so the ratio of two chances keeps its digits however late both are.
struct SeriesLaw {
  double decay = 0;  // of the slowest stage, in a unit of time
  Vector point;      // the density, or in discrete time P(X = times(m) + 1)
  Vector survival;   // P(X > times(m))
  Vector cell;       // P(times(m) < X <= times(m + 1)), where the last cell has no end
};

// Stage i is left at rates(i), for the next stage or from the last one for good. `initial` sums
// to 1, and its first entry is positive. The times ascend from 0. In discrete time they are whole,
// and the rates are chances.
SeriesLaw series_law(const Vector& initial, const Vector& rates, bool discrete, const Vector& times,
                     Budget& budget);

}  // namespace sstiep
