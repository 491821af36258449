// The structured matrices for a spectrum that can be written down.
#pragma once

#include "runtime/random.hpp"
#include "structure/scaled_spectrum.hpp"

namespace sstiep {

// Returns a reversible matrix with these n real, ascending values, and with the problem's
// stationary distribution. No entry off its diagonal is negative. Its diagonal is not negative
// either, if no value is. It knows nothing of zeros and fixed entries.
SpectrumPoint soules_form(const ScaledSpectrum& problem, const ComplexVector& values);

// Returns a matrix with these n real, ascending values on its diagonal, for a structure whose moves
// form no cycle. Its `left` is empty, since it need not have a basis of eigenvectors.
std::optional<SpectrumPoint> triangular_form(const ScaledSpectrum& problem,
                                             const ComplexVector& values, Random& random);

// Returns a matrix with these n real, ascending and distinct values, for a structure that is a
// two-way tree. In discrete time, its diagonal may be negative. Its `left` is empty.
SpectrumPoint tree_form(const ScaledSpectrum& problem, const ComplexVector& values, Random& random);

}  // namespace sstiep
