// Checks a claimed lumping against its definition, entry by entry.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Both return the largest relative difference of two numbers that should be equal, beyond what is
// unknown about the exits. A zero against a nonzero counts as 1.

// From each state, the rates into each other block and the exit are those of its own block.
double forward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                     Budget& budget);

// Spreading each block over its states by `share` turns the coarse chain's flow into the fine
// one's.
double backward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                      const Numbers& share, Budget& budget);

}  // namespace sstiep
