// Searches for a nonnegative realization over general similarities that fix the vector of ones.
// Unlike rotations, these can reach solutions with forced zeros and solutions that are far from
// normal. In both searches, `state` always holds the best point so far.
#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// Reduces the negative entries of state.B by the damped semismooth Gauss-Newton method. It is
// monotone, and converges quadratically near a solution.
void newton_search(SearchState& state, const SearchLimits& limits, Control& control);

// Reduces the negative entries of state.B by inexact Gauss-Newton steps on an augmented Lagrangian.
// Entries that stay negative gain ever more weight, so the search crosses the flat valleys in which
// plain Gauss-Newton is slow at large n.
void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
