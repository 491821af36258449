// The principal logarithm of a matrix, which need not have a basis of eigenvectors.
#pragma once

#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// Returns the logarithm whose eigenvalues have imaginary parts below pi in size. Returns nullopt if
// some eigenvalue of P is 0 or negative, or nearly so.
std::optional<Matrix> principal_logarithm(const Matrix& P, Control& control);

}  // namespace sstiep
