// Groups a system's poles into blocks, each of which is the spectrum of a simple positive system.
#pragma once

#include <optional>

#include "systems/roots.hpp"

namespace sstiep {

// A cycle of m states that all have `diagonal` on the diagonal. Each state leads to the next, and
// the last leads back to state k with the weight returns[k]. With y = z - diagonal, the block's
// characteristic polynomial is y^m - sum_k returns[k] y^k. A single real pole is a block of one
// state, with returns = {0}.
struct PoleBlock {
  // The eigenvalues of this cycle's matrix. A conjugate pair is listed once, by its member in the
  // upper half-plane.
  Roots poles;
  double diagonal;
  std::vector<double> returns;
};

// Returns the poles split into groups, each the spectrum of a single state or of a cycle of states
// whose weights are nonnegative up to rounding. A real pole stays alone unless a complex pair needs
// it. The groups are sorted by their largest real part, descending. Returns nullopt if no cycle is
// found for some complex pair.
std::optional<std::vector<PoleBlock>> blocks_of(Roots poles);

}  // namespace sstiep
