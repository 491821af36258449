#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// For each stage, a proved lower bound on the multiplicity of its pole in the law. It holds for all
// rates within the chain's tolerance, as long as those of one stage are equal. Stages beyond the
// budget get 0.
States pole_orders(const SparseChain& chain, const Acyclic& acyclic, Budget& budget);

}  // namespace sstiep
