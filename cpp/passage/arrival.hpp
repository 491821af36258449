// Each state's chance to end at a target, and not at another exit, with relative accuracy.
#pragma once

#include "passage/survival.hpp"

namespace sstiep {

struct Arrival {
  Numbers chances;
  double error;  // relative
};

// `target` has the part of each exit that arrives. Every state must be able to arrive. Throws
// TooMuchWork.
Arrival arrival_chances(const SparseChain& chain, const Numbers& target, double most_work,
                        Tally& tally, Budget& budget);

}  // namespace sstiep
