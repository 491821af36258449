#pragma once

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"
#include "subproblems/shift_group.hpp"

namespace sstiep {

// Adds an estimate of the sum of weights_i^2 K_i^-1 to `sum`, in O(n^3). It is right within a small
// factor in nearly every direction. `log_sizes` has the mean logarithm of each K_i^-1's
// eigenvalues.
void add_sketch(const BandedRows& rows, const Poles& shifts, const Vector& weights,
                const Vector& log_sizes, Matrix& sum, Control& control);

}  // namespace sstiep
