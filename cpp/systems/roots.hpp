// The roots of a polynomial, each to its own relative accuracy, however far apart their sizes are.
#pragma once

#include "systems/polynomial.hpp"

namespace sstiep {

using Roots = std::vector<std::complex<double>>;

// The leading coefficient must not be 0. Trailing zeros give roots that are exactly 0.
Roots roots_of(const Polynomial& p);

// Reads complex roots as a multiple real root that rounding has split into a ring, and returns all
// the roots in descending order, or none if one has overflowed. `p` is the polynomial that they
// came from, or is empty if they were given.
std::vector<double> as_real_roots(const Roots& roots, const Polynomial& p);

}  // namespace sstiep
