#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// CF1: a mixture of the sums of the first j stages of a list, for j = 0, 1, ..., with these
// weights.
struct CanonicalForm {
  States list;  // ascending numbers of stages, so the fastest comes first
  Numbers weights{0.0};
};

// The same law in canonical form, which is never longer than the chain. Empty if that takes more
// than the budget, or more memory than a multiple of the chain's.
std::optional<CanonicalForm> canonical_form(const SparseChain& chain, const Acyclic& acyclic,
                                            Budget& budget);

// The matrix S >= 0 that takes the weights of a form over the `kept` stages to those over all.
// Both lists have the fastest stage first.
Matrix respelling(const std::vector<Stage>& stages, const States& kept, Budget& budget);

}  // namespace sstiep
