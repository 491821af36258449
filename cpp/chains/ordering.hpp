// An order of elimination in which little fills in.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Reorders the states of one strongly connected component. `place` is scratch for those states. For
// any other that they lead to, it is at least 0.
void order_for_little_fill(const Graph& graph, State* states, State size, States& place,
                           Budget& budget);

}  // namespace sstiep
