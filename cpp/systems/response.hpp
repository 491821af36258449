// The frequency response of a state-space model.
#pragma once

#include "linalg/types.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// Returns c (z I - A)^-1 b at each point z. The value at a pole is not finite.
Eigen::VectorXcd frequency_response(const Vector& c, const Matrix& A, const Vector& b,
                                    const Eigen::VectorXcd& points, Control& control);

}  // namespace sstiep
