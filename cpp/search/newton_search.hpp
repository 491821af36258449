// Searches over general similarities that fix the vector of ones. Unlike rotations, they reach
// solutions with forced zeros and solutions far from normal. `state` holds the best point so far.
#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// Damped semismooth Gauss-Newton: monotone, and quadratically convergent near a solution.
void newton_search(SearchState& state, const SearchLimits& limits, Control& control);

// Rough Gauss-Newton steps on an augmented Lagrangian. Entries that stay negative gain ever more
// weight, which crosses the flat valleys where plain Gauss-Newton crawls at large n.
void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
