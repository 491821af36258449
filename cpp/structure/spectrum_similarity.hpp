// The isospectral search for a structured matrix. Its eigenvalues, its row sums, its stationary
// distribution and its symmetry are always exact. It solves for the signs and the fixed entries, so
// it suits a matrix in which most entries are free, and it takes repeated values in its stride.
#pragma once

#include "structure/attempts.hpp"
#include "structure/scaled_spectrum.hpp"

namespace sstiep {

// Returns whether the search can hold the problem's fixed entries, which it cannot if u is unknown.
bool suits_similarities(const ScaledSpectrum& problem);

// Searches from a random normal matrix with these values, which must be all n in paired order.
std::optional<SpectrumPoint> by_similarities(const ScaledSpectrum& problem,
                                             const ComplexVector& values, Attempts& attempts);

}  // namespace sstiep
