// The equations which say that a realization (c, A, b) has given eigenvalues and residues.
#pragma once

#include "newton/point.hpp"

namespace sstiep {

// The eigenvalues that A should have, in paired order, and the residues that c (z I - A)^-1 b
// should have there. A spectrum alone has no residues.
struct WantedModes {
  ComplexVector values;
  ComplexVector residues;
};

// Decomposes A, and counts the operations in `work`. Throws FactorizationFailed.
Decomposition counted_decomposition(const Matrix& A, bool is_symmetric, double& work,
                                    Control& control);

// Updates the modes after a step that has changed no entry by more than `change`, where that costs
// less than a new decomposition. Returns false otherwise, and the modes may then be spoilt.
bool follow_modes(Decomposition& modes, const Matrix& A, const ComplexVector& wanted, double change,
                  double& work, Control& control);

// Computes the point's modes, matched to the wanted values, and counts the operations in `work`.
// Returns false if A has no basis of eigenvectors in floating point.
bool decompose(NewtonPoint& x, bool is_symmetric, const ComplexVector& wanted, double& work,
               Control& control);

enum class Equations { kValues, kResidues, kValuesAndResidues };

// Moves the free entries of the point until the equations hold, or until that seems hopeless. If
// any entry is mirrored, A must be symmetric. The point ends at the best point that was met.
// Returns the largest residual there. Unless that is infinite, the point has its modes.
double fit_modes(NewtonPoint& x, const FreeEntries& pattern, Equations equations,
                 const WantedModes& wanted, const DescentLimits& limits, Control& control);

}  // namespace sstiep
