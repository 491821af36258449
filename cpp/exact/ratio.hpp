// A well-conditioned realization of a ratio of polynomials.
//
// Each polynomial has ascending powers of 1/z, and the two have the same length, of at least 2. The
// first coefficient of the denominator is not 0.
#pragma once

#include "solver/problem.hpp"

namespace sstiep {

// Returns the relative error that rounding of the coefficients leaves in the value at 1.
double cancellation(const Vector& polynomial);

// Returns the roots of the polynomial with these descending coefficients, as the eigenvalues of its
// companion matrix. Throws FactorizationFailed if that matrix overflows.
ComplexVector companion_roots(const Vector& coefficients, Control& control);

// Returns the law of the terms after the first in the power series of top / bottom, in discrete
// time. The caller sets its formula.
LawProblem ratio_problem(const Vector& top, const Vector& bottom, const Normalization& units,
                         Control& control);

// Returns the damped response of the system top / bottom. It has these poles, and `units` has the
// scale or the shift that damps them.
LawProblem transfer_problem(const Vector& top, const Vector& bottom, const ComplexVector& poles,
                            const Normalization& units, bool continuous, Control& control);

}  // namespace sstiep
