// Numbers that depend on a chain's law alone. They are sums of products of nonnegative numbers, so
// each has full relative accuracy, and a structural zero is 0.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// The chances of absorption at the first `terms` steps of the uniformization, whose rate must be at
// least that of every state. In discrete time the rate is 1, and they are P(X = k).
Numbers step_probabilities(const SparseChain& chain, double rate, Index terms, Budget& budget);

// With m_k = E[X^k exp(-shift T)] / k!, returns m_0 and the ratios m_k / m_(k-1), `terms` in all.
// They look at the law near the times k / shift, and with no shift ever further into its tail.
// A chain with a cycle is factored as a dense matrix.
Numbers damped_moments(const SparseChain& chain, double shift, Index terms, Budget& budget);

}  // namespace sstiep
