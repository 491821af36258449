// The symbolic phase of sparse elimination: the order in which a chain's states are eliminated, and
// the sparsity pattern of the resulting factors.
//
// The strongly connected components are eliminated one by one, each after all the components that
// it leads to, so there is no fill-in between components. Within a component the states are ordered
// to reduce fill-in, and consecutive states with nearly the same neighbours form one dense front of
// the multifrontal method (Duff and Reid, 1983). The size of the factors is therefore known before
// any of their entries is computed.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// The strongly connected components of a chain's transition graph.
struct Components {
  // The states, grouped by component. Each component follows all the components that it leads to.
  States order;
  // For each component, the position in `order` just past its last state.
  States ends;
  // The number of states in the largest component.
  State largest = 0;
  // The least common multiple of the components' periods, or 1 in continuous time. Once it reaches
  // 1e9, further components are ignored.
  double period = 1;
};

Components strong_components(const SparseChain& chain, Budget& budget);

// The plan for eliminating a chain's states. A state's "place" is its position in `order`. All
// members other than `order` identify states by their places.
struct Elimination {
  // A dense frontal matrix. It eliminates `pivots` consecutive places, beginning with `first`, and
  // passes the Schur complement on its `height` later places to its parent front.
  struct Front {
    State first;
    State pivots;
    // The position in `later` at which this front's list of later places begins.
    Index rows;
    State height;
    // The index of the parent front, or -1 for the last front of a component.
    State parent;
  };

  // Orders the states and finds the fronts. Stops early, and sets `entries` and `products` to
  // infinity, once the factors are known to have more than `most_entries` entries.
  Elimination(const SparseChain& chain, const Components& components, double most_entries,
              Budget& budget);

  State size() const { return static_cast<State>(order.size()); }

  States order;
  // Row k has the transitions from place k to later places.
  Graph onward;
  // Row k has the transitions into place k from later places of the same component.
  Graph inward;
  // Row k has the transitions from place k into other components.
  Graph outward;
  // For each place, its exit rate plus its rates into other components.
  Numbers exit;
  std::vector<Front> fronts;
  // For each front in turn, the ascending places that it updates but does not eliminate.
  States later;
  // The number of entries in the factors. It is infinite if the analysis stopped early.
  double entries = 0;
  // The number of multiplications in the factorization.
  double products = 0;
};

}  // namespace sstiep
