// Checks a claimed lumping against its definition, entry by entry.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Both functions return the largest relative difference between two numbers that should be equal,
// after allowing for the errors of the exit rates. A zero and a nonzero number differ by 1.

// Returns the largest relative error in the conditions of forward lumping. From each state of
// `fine`, the exit rate and the total rate into each other block must equal those of the state's
// block in `coarse`. The initial probabilities must add up by block.
double forward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                     Budget& budget);

// Returns the largest relative error in the conditions of backward lumping. If each block's
// probability is spread over its states by `share`, the initial vector and the flows of `coarse`
// must become those of `fine`.
double backward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                      const Numbers& share, Budget& budget);

}  // namespace sstiep
