// Frees a descent on a sparse matrix whose eigenvalues keep each other from their wanted places.
#pragma once

#include "newton/decomposition.hpp"
#include "structure/scaled_spectrum.hpp"

namespace sstiep {

// Moves the modes that are stuck to states that can carry their wanted values. `modes` are those of
// B, in the order of `wanted`. Returns the number of values or pairs that were moved.
Index relocate_stuck_modes(Matrix& B, const Decomposition& modes, const ComplexVector& wanted,
                           const ScaledSpectrum& problem);

}  // namespace sstiep
