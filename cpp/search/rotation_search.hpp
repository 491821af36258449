#pragma once

#include "search/similarity.hpp"

namespace sstiep {

// L-BFGS over orthogonal similarities, on the squared shortfall below a shrinking margin.
// `state` is valid throughout, so it holds the latest point if the time limit ends the search.
void rotation_search(SearchState& state, const SearchLimits& limits, Control& control);

}  // namespace sstiep
