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
  // The block's poles. A conjugate pair is listed once, by its root in the upper half-plane.
  Roots poles;
  double diagonal;
  std::vector<double> returns;
};

// Groups the poles into blocks, sorted by descending real part of their rightmost pole. A real pole
// forms its own block unless a complex pair needs it. Returns nullopt if some pair fits into no
// block whose return weights are nonnegative up to rounding.
std::optional<std::vector<PoleBlock>> blocks_of(Roots poles);

}  // namespace sstiep
