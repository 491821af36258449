// A fill-reducing order for sparse elimination.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Reorders `states`, the `size` states of one strongly connected component, to reduce fill-in.
// `place` has an entry for every state of the graph. The component's entries are overwritten as
// scratch space. The entry of every other state that the component leads to must be at least 0.
void order_for_little_fill(const Graph& graph, State* states, State size, States& place,
                           Budget& budget);

}  // namespace sstiep
