// Real polynomials in twice the working precision. Coefficients are stored by descending powers.
#pragma once

#include <complex>

#include "linalg/double_double.hpp"
#include "linalg/types.hpp"

namespace sstiep {

using Polynomial = std::vector<DoubleDouble>;

// Returns p(z). The value is accurate to rounding unless the terms cancel to 1e-16 of their size.
std::complex<double> value_at(const Polynomial& p, std::complex<double> z);

// Returns the sum of the moduli of p's terms at a point with this modulus. Rounding the
// coefficients changes the value at such a point by at most epsilon times the sum.
double size_of_terms(const Polynomial& p, double modulus);

Polynomial derivative_of(const Polynomial& p);

// Returns p times (z - root), and also times (z - conj(root)) if the root is not real.
Polynomial with_root(const Polynomial& p, std::complex<double> root);

// Replaces p by its quotient by (z - node). Returns the remainder, which is the original p(node).
double divide_by_node(Polynomial& p, double node);

// Replaces p by its quotient by `divisor`, whose leading coefficient must be 1. Returns the
// remainder.
Polynomial divide_by_monic(Polynomial& p, const Polynomial& divisor);

// Returns the quotient of p by (z - root), where `root` is a root of p up to rounding.
Polynomial without_root(const Polynomial& p, double root);

// Returns numerator(z) / denominator(z) minus its limit at infinity, at each of the points. The two
// vectors of coefficients must have the same length.
Eigen::VectorXcd strictly_proper_values(const Vector& numerator, const Vector& denominator,
                                        const Eigen::VectorXcd& points);

}  // namespace sstiep
