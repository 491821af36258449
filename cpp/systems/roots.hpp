// The roots of a polynomial, each to its own relative accuracy, however far apart their sizes are.
#pragma once

#include "systems/polynomial.hpp"

namespace sstiep {

using Roots = std::vector<std::complex<double>>;

// The leading coefficient must not be 0. Trailing zeros give roots that are exactly 0.
Roots roots_of(const Polynomial& p);

// The real roots and the upper root of each pair, or none if a root has overflowed. A ring into
// which rounding has split a multiple real root becomes that root again. `p` is the polynomial that
// the roots came from, or is empty if they were given. Rounding is relative to the roots' distance
// from the point `reference`.
Roots with_rings_merged(const Roots& roots, const Polynomial& p, double reference);

}  // namespace sstiep
