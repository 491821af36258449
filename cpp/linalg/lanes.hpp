// Short arrays that the kernels keep in vector registers.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

constexpr Index kRegisterWidth =
    EIGEN_MAX_STATIC_ALIGN_BYTES < 16 ? 2 : EIGEN_MAX_STATIC_ALIGN_BYTES / sizeof(double);

// A kernel sums into kSums arrays of kLanes numbers, which take half of the registers.
constexpr Index kLanes = 2 * kRegisterWidth;
constexpr Index kSums = kRegisterWidth == 8 ? 8 : 4;
using Lanes = Eigen::Array<double, kLanes, 1>;

// Columns are padded with zeros to whole octets, so that their loops have no remainder.
using Quartet = Eigen::Array<double, 4, 1>;
using Octet = Eigen::Array<double, 8, 1>;

}  // namespace sstiep
