// The poles of an acyclic chain are its states' rates of leaving, so no eigenvalue is computed.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// An exponential or geometric time.
struct Stage {
  Estimate rate;
  double stay = 0;  // 1 - rate in discrete time, where it may be the more accurate; else infinite
};

// a.rate - b.rate.
inline double gap(const Stage& a, const Stage& b) {
  return std::max(a.stay, b.stay) < 0.5 ? b.stay - a.stay : a.rate.value - b.rate.value;
}

struct Acyclic {
  States order;               // exits first
  std::vector<Stage> stages;  // distinct, the fastest first
  States stage_of;            // each state
};

// Empty if the chain has a cycle.
std::optional<Acyclic> as_acyclic(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
