// The equations which say that a realization (c, A, b) has given eigenvalues and residues.
#pragma once

#include "newton/decomposition.hpp"
#include "newton/entry_descent.hpp"

namespace sstiep {

// The eigenvalues that A should have, in paired order, and the residues that c (z I - A)^-1 b
// should have there. A spectrum alone has no residues.
struct WantedModes {
  ComplexVector values;
  ComplexVector residues;
};

// A point of Newton's method.
struct Iterate {
  // The bordered matrix [A b; c 0], which has no negative entry.
  Matrix B;
  // The decomposition of A, matched to the wanted values, if it is known.
  std::optional<Decomposition> modes = std::nullopt;

  Index order() const { return B.rows() - 1; }
  Matrix A() const { return B.topLeftCorner(order(), order()); }
  Vector b() const { return B.col(order()).head(order()); }
  Vector c() const { return B.row(order()).head(order()); }
};

// Computes the iterate's modes, matched to the wanted values, and counts the operations in `work`.
// Returns false if A has no basis of eigenvectors in floating point.
bool decompose(Iterate& x, bool is_symmetric, const ComplexVector& wanted, double& work,
               Control& control);

enum class Equations { kValues, kResidues, kValuesAndResidues };

// Moves the free entries of the iterate until the equations hold, or until that seems hopeless. If
// any entry is mirrored, A must be symmetric. The iterate ends at the best point that was met.
// Returns the largest residual there. Unless that is infinite, the iterate has its modes.
double fit_modes(Iterate& x, const Pattern& pattern, Equations equations, const WantedModes& wanted,
                 const DescentLimits& limits, Control& control);

}  // namespace sstiep
