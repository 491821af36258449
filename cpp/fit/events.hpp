// What an observation says of a lifetime, as a row that is linear in the mixture's weights.
#pragma once

#include "fit/basis.hpp"

namespace sstiep {

constexpr Index kOpenEnd = -1;

// The lifetime is above the time of one probe, and up to that of another. An open `from` lets it
// be 0 too. If both are one probe, that is a density.
struct Event {
  Index from = kOpenEnd;
  Index to = kOpenEnd;
};

// Row m has the chance of event m for each B_j, over exp(offsets(m)). With an atom, a last column
// is for the lifetime 0.
struct Chances {
  Matrix values;
  Vector offsets;
};

Chances chances_of(const std::vector<Event>& events, const TimeBasis& basis, bool has_atom);

// The derivatives of those rows, from the derivatives of the probes.
Matrix slopes_of(const std::vector<Event>& events, const TimeBasis& basis, const Matrix& slopes);

// Spreads weights over ranges of cells, in proportion to the cells' chances. It never subtracts,
// as the chances of two ranges may differ by any factor.
struct Spread {
  Vector masses;       // of each cell
  Vector log_chances;  // of each range, plus decay times the start of its first cell
};

// Cell k begins at starts(k), and has the chance exp(logs(k) - decay starts(k)).
struct TimeCells {
  Vector logs;
  Vector starts;
  double decay = 0;
};

// Range m has the cells from begin[m] up to, and without, end[m].
Spread spread(const TimeCells& cells, const Indices& begin, const Indices& end,
              const Vector& weights, Budget& budget);

}  // namespace sstiep
