#pragma once

#include "runtime/control.hpp"
#include "subproblems/optimum.hpp"

namespace sstiep {

// OP[P]: minimizes L(A, P) subject to A >= 0 and A 1 <= 1.
// Starts from `A` and from the multipliers of A 1 <= 1. Along directions that
// cost nothing, the result stays near the start. Throws NotOptimal rather than guess.
Optimum minimize_A(const Matrix& P, const Vector& lam, const Matrix& A, const Vector& multipliers,
                   Control& control);

}  // namespace sstiep
