#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// A lifetime in the canonical form CF1. With probability weights[j], it is the sum of the first j
// stages of `list`, for j = 0, 1, ...
struct CanonicalForm {
  // Indices into Acyclic::stages. They ascend, so the fastest stage comes first.
  States list;
  Numbers weights{0.0};
};

// Returns the canonical form of an acyclic chain's lifetime, which has at most as many stages as
// the chain has states. Returns nullopt if the budget runs out, or if the intermediate forms need
// more memory than a limit that grows with the chain's size.
std::optional<CanonicalForm> canonical_form(const SparseChain& chain, const Acyclic& acyclic,
                                            Budget& budget);

// Returns the nonnegative matrix that maps the weights of a canonical form over the `kept` stages
// to the weights of the same law over all the `stages`. Both lists have the fastest stage first.
Matrix respelling(const std::vector<Stage>& stages, const States& kept, Budget& budget);

}  // namespace sstiep
