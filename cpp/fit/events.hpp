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

}  // namespace sstiep
