// Quantities that depend only on a chain's lifetime law, and so can show whether two chains have
// the same law. Each is a sum of products of nonnegative numbers, so it has full relative accuracy,
// and a structural zero is exactly 0.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Returns the probabilities that the chain, uniformized at `rate`, is absorbed at step k, for k =
// 1, ..., terms. The rate must be at least every state's rate of leaving. For a discrete chain it
// must be 1, and the results are P(X = k).
Numbers step_probabilities(const SparseChain& chain, double rate, Index terms, Budget& budget);

// Returns m_0 and the ratios m_k / m_(k-1), `terms` numbers in all, where
// m_k = initial (shift I - T)^-(k+1) exit and T is the chain's subgenerator. In continuous time,
// m_k = E[X^k exp(-shift X)] / k! for the lifetime X. So m_k is sensitive to the law near the time
// k / shift, or with a shift of 0 to ever later parts of the tail. Throws TooMuchWork if the LU
// factors of shift I - T would be too large.
Numbers damped_moments(const SparseChain& chain, double shift, Index terms, Budget& budget);

}  // namespace sstiep
