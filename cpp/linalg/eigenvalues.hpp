#pragma once

#include <complex>
#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// Returns the eigenvalues of a block upper triangular matrix, from the finest partition into
// diagonal blocks. Returns nullopt if A has more than two rows and is a single block, if a block of
// more than two rows is too large or not finite, or if the QR iteration fails.
std::optional<std::vector<std::complex<double>>> eigenvalues_by_blocks(const Matrix& A,
                                                                       Control& control);

}  // namespace sstiep
