// Finds the roots of a polynomial, each with a small relative error, however much their sizes
// differ.
#pragma once

#include "systems/polynomial.hpp"

namespace sstiep {

using Roots = std::vector<std::complex<double>>;

// Returns all the roots of p, whose leading coefficient must not be 0. Trailing zero coefficients
// give roots that are exactly 0.
Roots roots_of(const Polynomial& p);

// Returns the real roots and the upper root of each conjugate pair, or an empty list if a root has
// overflowed. Rounding splits a multiple real root into a small ring of roots, and each such ring
// is replaced by copies of its centre. `p` is the polynomial that the roots were computed from, or
// is empty if the roots were given directly. Rounding errors are taken to be relative to each
// root's distance from the point `reference`.
Roots with_rings_merged(const Roots& roots, const Polynomial& p, double reference);

}  // namespace sstiep
