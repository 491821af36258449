// Looks for negative terms of a law in plain floating point. What it finds is only a suspicion,
// which a proof in intervals may confirm.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// A few exponents k >= first where the sum of weights ratios^k looks negative. |ratios| <= 1.
Indices negative_powers(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& ratios,
                        Index first);

// The same for the sum of weights exp(rates k), where the rates have real parts <= 0.
Indices negative_times(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& rates);

// Whether real poles, in discrete time, raise any of the suspicions that come before a closed form.
bool is_suspect(const Vector& lam, const Vector& beta);

}  // namespace sstiep
