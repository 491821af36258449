// The order in which a chain's states are eliminated, and the shape of the factors that follow.
//
// Strongly connected components go one by one, each after all that it leads to, so nothing fills in
// between them. Within one, the states are ordered for little fill, and runs of states with nearly
// the same neighbours form one dense front (Duff and Reid, 1983). The size of the factors is known
// before any number is computed.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

struct Components {
  States order;  // each component after all that it leads to
  States ends;   // of each component in `order`
  State largest = 0;
  double period = 1;  // the least common multiple of theirs, in discrete time
};

Components strong_components(const SparseChain& chain, Budget& budget);

// States go by their place in `order`, in everything but `order` itself.
struct Elimination {
  // It eliminates the places from `first` on, and passes what is left to its parent.
  struct Front {
    State first;
    State pivots;
    Index rows;  // where its later places begin in `later`
    State height;
    State parent;  // -1 if it ends a component
  };

  // The analysis is given up once the factors are known to have over `most_entries`.
  Elimination(const SparseChain& chain, const Components& components, double most_entries,
              Budget& budget);

  State size() const { return static_cast<State>(order.size()); }

  States order;
  Graph onward;   // row k has the transitions from k to later places
  Graph inward;   // row k has the transitions to k from later places
  Graph outward;  // and those from k into other components
  Numbers exit;   // with the outward rates
  std::vector<Front> fronts;
  States later;
  double entries = 0;   // of the factors; infinite if the analysis was given up
  double products = 0;  // multiplications in the factorization
};

}  // namespace sstiep
