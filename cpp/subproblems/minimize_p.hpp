#pragma once

#include "runtime/control.hpp"
#include "subproblems/optimum.hpp"

namespace sstiep {

// OP[A]: minimizes L(A, P) subject to P 1 = 1 and beta P >= 0, where sum(beta) = 1.
// Starts from `P` and from the multipliers of beta P >= 0. Along directions
// that cost nothing, the result stays near the start. Throws NotOptimal rather than guess.
Optimum minimize_P(const Matrix& A, const Vector& lam, const Vector& beta, const Matrix& P,
                   const Vector& multipliers, Control& control);

}  // namespace sstiep
