// Searches sums of powers or exponentials, such as a lifetime's probabilities or density, for
// negative values in ordinary floating point. A value found here proves nothing until interval
// arithmetic confirms it.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Returns a few exponents k >= first at which sum_i weights_i ratios_i^k appears to be negative.
// Every ratio must have a modulus of at most 1.
Indices negative_powers(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& ratios,
                        Index first);

// Returns up to two integer times k >= 1 at which sum_i weights_i exp(rates_i k) appears to be
// negative. Every rate must have a real part of at most 0.
Indices negative_times(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& rates);

}  // namespace sstiep
