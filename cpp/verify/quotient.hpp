// Checks a claimed lumping against its definition, entry by entry.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// forward_error and backward_error check a lumping of a Markov chain. Each returns the largest
// relative difference between two rates or probabilities that should be equal, after allowing for
// the error bounds of the absorption rates. A zero and a nonzero number differ by 1.

// Returns the largest relative error in the claim that `coarse` is the ordinary lumping of `fine`
// that merges each state i into block_of[i]. From state i, the rate of absorption and the total
// rate into each other block must equal those of block_of[i] in `coarse`. The initial probabilities
// must add up by block.
double forward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                     Budget& budget);

// Returns the largest relative error in the claim that each state i of `fine` always has the
// fraction share[i] of the probability of the state block_of[i] of `coarse`. The claim requires
// that, with probabilities spread by these shares, the two chains' initial vectors and probability
// flows agree.
double backward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                      const Numbers& share, Budget& budget);

}  // namespace sstiep
