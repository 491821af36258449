// The canonical form CF1 of an acyclic chain, and the removal of the stages whose poles cancel.
#pragma once

#include "chains/stages.hpp"
#include "runtime/monitor.hpp"

namespace sstiep {

// A lifetime that is the sum of the first j stages with the probability weights[j], for j = 0, 1,
// ... The fastest stage comes first.
struct Series {
  std::vector<Stage> stages;
  // For each stage, the index of its pole among the distinct poles of the original chain.
  States poles;
  Numbers weights;

  Index size() const { return count(stages); }

  // Returns the chain that may start in any stage, and exits from the fastest.
  SparseChain chain(double tolerance) const;

  // Returns the chain that starts in the fastest stage, and may exit from any.
  SparseChain coxian(double tolerance, Budget& budget) const;
};

// Returns the canonical form of an acyclic chain, or nullopt if it costs too much.
std::optional<Series> series_of(const SparseChain& chain, const Acyclic& acyclic, Control& control);

// Returns the places of the stages that are left over if pole p keeps only needed[p] stages.
Indices spare_stages(const Series& series, const States& needed);

// Returns whether the law lacks the poles of these stages, up to rounding.
bool all_cancel(const Series& series, const Indices& spare, Control& control);

// Removes as many spare stages as keep the law and the signs of its weights, but leaves at least
// `fewest` stages.
Series without_cancelling_stages(const Series& series, const Indices& spare, Index fewest,
                                 const Watch& watch, Control& control);

}  // namespace sstiep
