#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// Returns, for each stage of an acyclic chain, a proved lower bound on the order of that stage's
// pole in the Laplace transform of the lifetime. The bounds hold for all rates within the chain's
// tolerance, provided that the states of one stage have equal rates. Stages that the budget does
// not reach get the bound 0.
States pole_orders(const SparseChain& chain, const Acyclic& acyclic, Budget& budget);

}  // namespace sstiep
