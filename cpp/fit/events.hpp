// The chances of a sample's exact and censored observations under each component of a mixture. The
// mixture's own chances are linear in its weights, with these coefficients.
#pragma once

#include "fit/basis.hpp"

namespace sstiep {

// The value of Event::from or Event::to when the event has no bound on that side.
constexpr Index kOpenEnd = -1;

// The event that a lifetime X has times(from) < X <= times(to), for the evaluation times of a
// Probes. kOpenEnd stands for no bound, so with from == kOpenEnd, X may also be 0. If from == to is
// a valid index, the event is an exact observation, and its chance is the density.
struct Event {
  Index from = kOpenEnd;
  Index to = kOpenEnd;
};

// The chances of observed events under each component of a mixture. values(m, j) is the chance of
// event m if the lifetime ends on leaving stage j, divided by exp(offsets(m)). If the mixture has
// an atom at 0, an extra last column is for the lifetime 0.
struct Chances {
  Matrix values;
  Vector offsets;
};

// Returns the chance of each event under each of the laws that `basis` evaluates and, with
// `has_atom`, under the lifetime 0.
Chances chances_of(const std::vector<Event>& events, const TimeBasis& basis, bool has_atom);

// Returns the derivatives of the events' chances by the log rates, with a row for each event,
// scaled as in chances_of. `slopes` has those of the density or survival function at each time.
Matrix slopes_of(const std::vector<Event>& events, const TimeBasis& basis, const Matrix& slopes);

// The result of `spread`, which shares out each observation's weight among the consecutive time
// intervals that the observation may lie in.
struct Spread {
  Vector masses;  // the total weight that each time interval received
  // For each observation, the logarithm of the total chance of its time intervals, plus
  // TimeCells::decay times the start of the first of them.
  Vector log_chances;
};

// Consecutive intervals of time, called cells. Cell k begins at starts(k), and has the chance
// exp(logs(k) - decay * starts(k)).
struct TimeCells {
  Vector logs;
  Vector starts;
  double decay = 0;
};

// Distributes each weights(m) over the time intervals begin[m], ..., end[m] - 1 of `cells`, in
// proportion to their chances. Returns the weight that each interval received, and the logarithm of
// each range's scaled chance. No cumulative sums are subtracted, so tiny chances keep their digits.
Spread spread(const TimeCells& cells, const Indices& begin, const Indices& end,
              const Vector& weights, Budget& budget);

}  // namespace sstiep
