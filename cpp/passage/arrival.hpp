// Computes each state's probability of being absorbed at a target rather than at another exit. Even
// tiny probabilities have a small relative error.
#pragma once

#include "passage/survival.hpp"

namespace sstiep {

struct Arrival {
  // For each state, the probability of reaching a target from that state.
  Numbers chances;
  // A bound on the relative error of every entry of `chances`.
  double error;
};

// Returns each state's probability of being absorbed at a target. target[i] is the part of state
// i's exit rate that leads to a target, and every state must be able to reach one. Throws
// TooMuchWork if the chain's LU factors would be too large and stepping its jump chain would take
// more than `most_work` sparse multiply-adds.
Arrival arrival_chances(const SparseChain& chain, const Numbers& target, double most_work,
                        Tally& tally, Budget& budget);

}  // namespace sstiep
