// The chances of a sample's observations, as rows that are linear in the mixture's weights.
#pragma once

#include "fit/basis.hpp"

namespace sstiep {

// The value of Event::from or Event::to when the event has no bound on that side.
constexpr Index kOpenEnd = -1;

// The event that the lifetime is above the time of probe `from`, and at most the time of probe
// `to`. If `from` is kOpenEnd, the lifetime may also be 0. If `from` and `to` are the same probe,
// the event is an exact observation, and its chance is the density.
struct Event {
  Index from = kOpenEnd;
  Index to = kOpenEnd;
};

// The chances of events under each B_j, the sum of the first j stages. Row m of `values` is for
// event m, and is divided by exp(offsets(m)). If the mixture has an atom, an extra last column is
// for the lifetime 0.
struct Chances {
  Matrix values;
  Vector offsets;
};

// Returns the chance of each event under each component of the mixture.
Chances chances_of(const std::vector<Event>& events, const TimeBasis& basis, bool has_atom);

// Returns the derivatives of the events' chances, scaled as in chances_of, given the derivatives
// `slopes` of the probes.
Matrix slopes_of(const std::vector<Event>& events, const TimeBasis& basis, const Matrix& slopes);

// The result of `spread`.
struct Spread {
  Vector masses;  // the total weight that each cell received
  // The logarithm of each range's chance, plus decay times the start of the range's first cell.
  Vector log_chances;
};

// Consecutive intervals of time, called cells. Cell k begins at starts(k), and has the chance
// exp(logs(k) - decay * starts(k)).
struct TimeCells {
  Vector logs;
  Vector starts;
  double decay = 0;
};

// Distributes each weights(m) over the cells begin[m], ..., end[m] - 1, in proportion to the cells'
// chances. No chances are subtracted, because those of two ranges may differ by any factor.
Spread spread(const TimeCells& cells, const Indices& begin, const Indices& end,
              const Vector& weights, Budget& budget);

}  // namespace sstiep
