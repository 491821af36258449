// The censored chain, or stochastic complement (Meyer, 1989): the chain as it is observed only
// while it is in a set of kept states.
#pragma once

#include "chains/resolvent.hpp"

namespace sstiep {

struct Censored {
  // The chain on the kept states, which are in their original order.
  SparseChain chain;
  // The probability of being absorbed before any kept state is visited.
  double at_zero;
};

// Returns the chain censored to the states for which `is_kept` is true. Throws TooMuchWork if the
// result is sure to have more than `most_entries` transitions, if the elimination creates more than
// twice that many, or if it takes too long.
Censored censored(const SparseChain& chain, const std::vector<bool>& is_kept, double most_entries,
                  Budget& budget);

}  // namespace sstiep
