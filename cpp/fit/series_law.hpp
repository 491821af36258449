// The law of a chain of stages in series, at the times of a sample and between those times.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The values of a law at given times. Entry m of each vector is the logarithm of the value, plus
// decay * times(m). The added term cancels the decay of the tail and keeps the entries small, so
// the ratio of two chances keeps its digits however late both times are.
struct SeriesLaw {
  double decay = 0;  // minus the logarithm of the slowest stage's survival over one unit of time
  Vector point;      // the density, or in discrete time P(X = times(m) + 1)
  Vector survival;   // P(X > times(m))
  Vector cell;       // P(times(m) < X <= times(m + 1)), or P(X > times(m)) for the last time
};

// Evaluates the law of a chain that leaves stage i at rates(i), for stage i + 1 or, from the last
// stage, for absorption. `initial` must sum to 1 and have a positive first entry. The times must
// ascend from 0. In discrete time they are whole numbers, and the rates are probabilities.
SeriesLaw series_law(const Vector& initial, const Vector& rates, bool discrete, const Vector& times,
                     Budget& budget);

}  // namespace sstiep
