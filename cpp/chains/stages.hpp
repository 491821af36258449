// Finds the distinct poles of an acyclic chain. They are given by the states' total rates of
// leaving, so no eigenvalue is computed.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// The exponential or geometric holding time of a state.
struct Stage {
  Estimate rate;
  // In discrete time, the probability 1 - rate of staying, which is the more accurate of the two
  // when it is small. In continuous time it is infinite.
  double stay = 0;
};

// Returns a.rate - b.rate, computed from the probabilities of staying if both of those are small.
inline double gap(const Stage& a, const Stage& b) {
  return std::max(a.stay, b.stay) < 0.5 ? b.stay - a.stay : a.rate.value - b.rate.value;
}

// An acyclic chain's states in reverse topological order, and their distinct holding times.
struct Acyclic {
  // The states, each after all the states that it moves to.
  States order;
  // The distinct holding times, the fastest first.
  std::vector<Stage> stages;
  // For each state, the index of its holding time in `stages`.
  States stage_of;
};

// Returns the chain's states in reverse topological order and their distinct holding times, or
// nullopt if the chain has a cycle. Rates that agree within their error bounds count as the same
// holding time.
std::optional<Acyclic> as_acyclic(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
