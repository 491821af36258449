#pragma once

#include "chains/stages.hpp"

namespace sstiep {

// A lifetime in Cumani's canonical form CF1. With probability weights[j], it is the sum of the
// first j of the independent exponential or geometric holding times in `list`, for j = 0, 1, ...
struct CanonicalForm {
  // The holding times that are summed, as indices into Acyclic::stages, the chain's table of
  // distinct holding times. The indices ascend, so the largest rate comes first.
  States list;
  Numbers weights{0.0};
};

// Returns the lifetime of an acyclic chain in Cumani's canonical form: a mixture of the partial
// sums of one list of holding times, which has at most one entry for each state. Returns nullopt if
// the work budget runs out, or if the laws of the states' own lifetimes need more memory than a
// limit that grows with the chain's size.
std::optional<CanonicalForm> canonical_form(const SparseChain& chain, const Acyclic& acyclic,
                                            Budget& budget);

// Returns the nonnegative matrix S that rewrites a lifetime law over a longer list of holding
// times. S(i, j) is the weight of the sum of the first i `stages` in the mixture that equals the
// sum of the first j stages listed in `kept`. Both lists have the largest rate first.
Matrix respelling(const std::vector<Stage>& stages, const States& kept, Budget& budget);

}  // namespace sstiep
