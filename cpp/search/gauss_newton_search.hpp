// Two searches for a nonnegative realization, over general similarities that fix the vector of
// ones. Unlike orthogonal similarities, these can reach realizations in which some entries must be
// exactly 0, and matrices that are far from normal. In both searches, the argument `state` always
// holds the realization whose negative entries have had the least norm.
#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// Applies similarities to the realization state.B = [A b; c 0] to reduce its negative entries, by
// the damped semismooth Gauss-Newton method. Their norm falls at every step, and quadratically near
// a nonnegative realization.
void gauss_newton_search(SearchState& state, const SearchLimits& limits, Control& control);

// Applies similarities to the realization state.B = [A b; c 0] to reduce its negative entries, by
// inexact Gauss-Newton steps on an augmented Lagrangian. Entries that stay negative are penalized
// ever more, so the search crosses the flat valleys in which plain Gauss-Newton is slow for large
// A.
void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
