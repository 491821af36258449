#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// A lumped chain, and its relation to the original chain.
struct Lumping {
  ChainPointer chain;
  // For each state of the original chain, the state of the lumped chain that it merged into.
  States block_of;
  // For each original state, its constant share of the probability of the merged state that
  // contains it. It is empty after forward (ordinary) lumping, in which these shares need not be
  // constant.
  Numbers share;
};

// Returns the coarsest forward (ordinary) lumping, or nullopt if no two states merge. Every state
// must be reachable from the initial vector.
std::optional<Lumping> lump_forward(const SparseChain& chain, Budget& budget);
// Returns the coarsest lumping of states whose probabilities keep fixed proportions at all times,
// or nullopt if no two states merge. Every state must be reachable from the initial vector.
std::optional<Lumping> lump_backward(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
