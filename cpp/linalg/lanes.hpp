// Short arrays of fixed size, which the inner loops keep in SIMD registers.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The number of doubles in one SIMD register.
#if defined(EIGEN_VECTORIZE_AVX512)
constexpr Index kRegisterWidth = 8;
#elif defined(EIGEN_VECTORIZE_AVX)
constexpr Index kRegisterWidth = 4;
#else
constexpr Index kRegisterWidth = 2;
#endif

// An inner loop accumulates into kSums arrays of kLanes doubles each. Together these arrays take
// half of the SIMD registers.
constexpr Index kLanes = 2 * kRegisterWidth;
constexpr Index kSums = kRegisterWidth == 8 ? 8 : 4;

// As many numbers as fit in the space of kLanes doubles. That is twice as many in single precision.
template <class Number>
constexpr Index kLanesOf = kLanes * sizeof(double) / sizeof(Number);
template <class Number>
using LanesOf = Eigen::Array<Number, kLanesOf<Number>, 1>;
using Lanes = LanesOf<double>;

// Four and eight consecutive doubles. Columns are often padded with zeros to a multiple of these
// sizes, so that a loop over a column has no remainder.
using Quartet = Eigen::Array<double, 4, 1>;
using Octet = Eigen::Array<double, 8, 1>;

}  // namespace sstiep
