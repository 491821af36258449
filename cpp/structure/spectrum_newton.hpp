// Newton's method for a structured matrix. Its entries are never negative, and its zeros and fixed
// entries are always exact. It solves for the eigenvalues, so it suits a sparse pattern.
#pragma once

#include "structure/attempts.hpp"
#include "structure/spectrum_equations.hpp"

namespace sstiep {

// Returns the operations that the searches may spend on a matrix with n states.
double structured_budget(Index n);

// Returns B and u of a random matrix with about the structure and the trace that are wanted.
SpectrumPoint random_point(const ScaledSpectrum& problem, bool is_symmetric, Random& random);

// Moves B and u of the start until the equations hold.
std::optional<SpectrumPoint> by_newton(const ScaledSpectrum& problem, const SpectrumPoint& start,
                                       const EquationOptions& options, Attempts& attempts);

// Returns the dimension of the set of solutions near one whose B and u are given, from the
// numerical rank of the equations.
Index free_parameters_at(const ScaledSpectrum& problem, const SpectrumPoint& x, Control& control);

}  // namespace sstiep
