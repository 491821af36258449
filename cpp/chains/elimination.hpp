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
  // For each strongly connected component, the position in `order` just past its last state.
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
  // A dense frontal matrix of the multifrontal method. It eliminates `pivots` consecutive states of
  // the elimination order, beginning at position `first`, and passes the Schur complement on
  // `height` later states to its parent frontal matrix.
  struct Front {
    State first;
    State pivots;
    // The index in Elimination::later at which the states of this frontal matrix's Schur complement
    // begin.
    Index rows;
    State height;
    // The index of the frontal matrix that receives this one's Schur complement, or -1 if this is
    // the last one of a strongly connected component.
    State parent;
  };

  // Orders the states for elimination and groups them into frontal matrices. Stops early, and sets
  // `entries` and `products` to infinity, once the LU factors are known to have more than
  // `most_entries` entries.
  Elimination(const SparseChain& chain, const Components& components, double most_entries,
              Budget& budget);

  State size() const { return static_cast<State>(order.size()); }

  States order;
  // Row k has the transitions from the k-th eliminated state to states that are eliminated later.
  Graph onward;
  // Row k has the transitions into the k-th eliminated state from the states of its strongly
  // connected component that are eliminated later.
  Graph inward;
  // Row k has the transitions from the k-th eliminated state into other strongly connected
  // components.
  Graph outward;
  // Entry k is the k-th eliminated state's exit rate plus its rates into other strongly connected
  // components.
  Numbers exit;
  std::vector<Front> fronts;
  // For each frontal matrix in turn, the states that it updates but does not eliminate, as
  // ascending positions in the elimination order.
  States later;
  // The number of entries in the LU factors. It is infinite if it was found to exceed the
  // constructor's `most_entries`.
  double entries = 0;
  // The number of multiplications in the factorization.
  double products = 0;
};

}  // namespace sstiep
