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
using Lanes = Eigen::Array<double, kLanes, 1>;

// Four and eight consecutive doubles. Columns are often padded with zeros to a multiple of these
// sizes, so that a loop over a column has no remainder.
using Quartet = Eigen::Array<double, 4, 1>;
using Octet = Eigen::Array<double, 8, 1>;

}  // namespace sstiep
