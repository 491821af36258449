// Groups a system's poles into blocks, each of which is the spectrum of a simple positive system.
#pragma once

#include <optional>

#include "systems/roots.hpp"

namespace sstiep {

// A cycle of states that all have `diagonal` on the diagonal. Each leads to the next, and the last
// one leads back to state k with the weight returns[k]. With y = z - diagonal, the block's
// polynomial is y^m - sum_k returns[k] y^k. A single real pole is a block with the one return 0.
struct PoleBlock {
  Roots poles;  // a conjugate pair is given by its upper root
  double diagonal;
  std::vector<double> returns;
};

// The blocks, by descending real part. A real pole stays alone unless a complex pair needs it.
// There are none if some pair fits no block whose returns are nonnegative but for rounding.
std::optional<std::vector<PoleBlock>> blocks_of(Roots poles);

}  // namespace sstiep
