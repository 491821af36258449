#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// Applies orthogonal similarities to the realization state.B = [A b; c 0] to reduce its negative
// entries, by L-BFGS. The objective is the sum of the squared amounts by which entries fall below a
// small, shrinking, positive margin. `state` is updated after every step, so it holds the latest
// point if the time limit ends the search.
void rotation_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
