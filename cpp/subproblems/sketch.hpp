#pragma once

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shift_group.hpp"

namespace sstiep {

// Adds a randomized estimate of sum weights_i^2 K_i^-1 to `sum`, at a cost of O(n^3) for n shifts.
// K_i is M M^H, where M is the Hessenberg matrix in `rows`, shifted by shift i and without its
// first row. The estimate's quadratic form is right within a small factor in nearly every
// direction. log_sizes(i) is the mean logarithm of the eigenvalues of K_i^-1, up to a constant.
void add_sketch(const BandedRows<float>& rows, const Poles& shifts, const Vector& weights,
                const Vector& log_sizes, Matrix& sum, Control& control);

}  // namespace sstiep
