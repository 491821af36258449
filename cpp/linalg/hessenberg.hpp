#pragma once

#include <utility>

#include "runtime/control.hpp"

namespace sstiep {

// (H, Q) with Q orthogonal, H = Q^T A Q upper Hessenberg, and Q's first column along `first`.
std::pair<Matrix, Matrix> hessenberg_from(const Matrix& A, const Vector& first, Control& control);

}  // namespace sstiep
