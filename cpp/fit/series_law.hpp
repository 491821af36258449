// The law of a chain of stages in series, at the times of a sample and between those times.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The values of a law at given times. Entry m of each vector is the logarithm of the value, plus
// decay * times(m). The added term cancels the decay of the tail and keeps the entries small, so
// the ratio of two chances keeps its digits however late both times are.
struct SeriesLaw {
  double decay = 0;  // minus the logarithm of the slowest stage's survival over one unit of time
  // Entry m is log f + decay * times(m), where f is the density at times(m), or in discrete time
  // P(X = times(m) + 1).
  Vector point;
  Vector survival;  // log P(X > times(m)) + decay * times(m)
  // Entry m is log P(times(m) < X <= times(m + 1)) + decay * times(m). The last interval has no
  // upper end.
  Vector cell;
};

// Evaluates the law of a chain that leaves stage i at rates(i), for stage i + 1 or, from the last
// stage, for absorption. `initial` must sum to 1 and have a positive first entry. The times must
// ascend from 0. In discrete time they are whole numbers, and the rates are probabilities.
SeriesLaw series_law(const Vector& initial, const Vector& rates, bool discrete, const Vector& times,
                     Budget& budget);

}  // namespace sstiep
