#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

struct Lumping {
  SparseChain chain;
  States block_of;  // each state of the larger chain
  Numbers share;    // backward only: each state's fixed share of its block's probability
};

// Both give the coarsest lumping, or nothing if no two states merge. All states must be visited.
std::optional<Lumping> lump_forward(const SparseChain& chain, Budget& budget);
std::optional<Lumping> lump_backward(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
