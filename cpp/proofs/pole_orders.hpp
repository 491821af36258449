#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// Returns, for each distinct rate of leaving mu in acyclic.stages, a proved lower bound on the
// order of the pole at -mu in the Laplace transform of the chain's lifetime. The bounds hold for
// all rates within chain.tolerance, provided that states listed under the same mu have exactly
// equal rates of leaving. Poles that are not reached before the budget runs out get the bound 0.
States pole_orders(const SparseChain& chain, const Acyclic& acyclic, Budget& budget);

}  // namespace sstiep
