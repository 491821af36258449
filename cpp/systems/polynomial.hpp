// Real polynomials in twice the working precision. Their coefficients go by descending powers.
#pragma once

#include <complex>

#include "linalg/double_double.hpp"
#include "linalg/types.hpp"

namespace sstiep {

using Polynomial = std::vector<DoubleDouble>;

// The value at z, right to rounding unless the terms cancel to 1e-16 of their size.
std::complex<double> value_at(const Polynomial& p, std::complex<double> z);

// The sum of the terms' sizes at a point of this modulus. Rounding of the coefficients changes
// the value there by at most epsilon times that sum.
double size_of_terms(const Polynomial& p, double modulus);

Polynomial derivative_of(const Polynomial& p);

// The product with z - root, and with z - conj(root) too if the root is not real.
Polynomial with_root(const Polynomial& p, std::complex<double> root);

// Replaces p by its quotient by z - node, and returns the remainder, which is its value there.
double divide_by_node(Polynomial& p, double node);

// Replaces p by its quotient by a divisor whose first coefficient is 1, and returns the remainder.
Polynomial divide_by_monic(Polynomial& p, const Polynomial& divisor);

// The quotient by z - root, for a root that p has up to rounding.
Polynomial without_root(const Polynomial& p, double root);

// The values of numerator / denominator, less its limit at infinity. Both have the same length.
Eigen::VectorXcd strictly_proper_values(const Vector& numerator, const Vector& denominator,
                                        const Eigen::VectorXcd& points);

}  // namespace sstiep
