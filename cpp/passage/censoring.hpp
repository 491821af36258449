// The chain as it is seen in some of its states only: the stochastic complement (Meyer, 1989).
#pragma once

#include "chains/resolvent.hpp"

namespace sstiep {

struct Censored {
  SparseChain chain;  // on the kept states, in their order
  double at_zero;     // the chance to end before any of them is seen
};

// Throws TooMuchWork if that would have over `most_entries` transitions.
Censored censored(const SparseChain& chain, const std::vector<bool>& is_kept, double most_entries,
                  Budget& budget);

}  // namespace sstiep
