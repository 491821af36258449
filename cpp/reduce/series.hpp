#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// A mixture of the sums of the first j stages of a list, for j = 0, 1, ..., with these weights.
struct Series {
  States list;  // ascending numbers of stages, so the fastest comes first
  Numbers weights{0.0};
};

// The same law as a series, which is never longer than the chain. Empty if that takes more than the
// budget, or more memory than a multiple of the chain's.
std::optional<Series> series_form(const SparseChain& chain, const Acyclic& acyclic, Budget& budget);

}  // namespace sstiep
