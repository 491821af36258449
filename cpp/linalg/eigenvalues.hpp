#pragma once

#include <complex>
#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// The eigenvalues of a block upper triangular matrix, from its finest such blocks. Nothing if it
// is all one block, if a block is large, or if the iteration fails.
std::optional<std::vector<std::complex<double>>> eigenvalues_by_blocks(const Matrix& A,
                                                                       Control& control);

}  // namespace sstiep
