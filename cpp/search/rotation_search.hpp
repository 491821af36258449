#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// Reduces the negative entries of state.B by L-BFGS over orthogonal similarities. The objective is
// the sum of the squared amounts by which entries fall below a small, shrinking, positive margin.
// `state` is updated after every step, so it holds the latest point if the time limit ends the
// search.
void rotation_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
