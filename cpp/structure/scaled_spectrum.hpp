// A spectrum with a structure, in the units and the coordinates in which it is solved.
//
// The methods work on B = D A D^-1, where D = diag(u) and u is the square root of the stationary
// distribution. Then B u = total u holds the row sums of A, u B = total u holds its stationary
// distribution, and detailed balance makes B symmetric. Without a stationary distribution, u is
// constant, unless B is to be symmetric. It is then one of the unknowns.
#pragma once

#include "structure/structure.hpp"

namespace sstiep {

struct ScaledSpectrum {
  // The given eigenvalues in paired order. If they are fewer than the states, they dominate.
  ComplexVector values;
  Structure structure;
  // The sum of each row, which is the largest value: 1 in discrete time, and 0 in continuous time.
  double total = 1;

  Index size() const { return structure.size(); }
  bool has_stationary() const { return structure.stationary.size() > 0; }
  bool is_partial() const { return values.size() < size(); }

  // Returns u with a mean square of 1. It is constant without a stationary distribution.
  Vector weights() const {
    return has_stationary() ? Vector((real(size()) * structure.stationary).cwiseSqrt())
                            : Vector(Vector::Ones(size()));
  }

  // Returns what orders the eigenvalues: the modulus, or in continuous time the real part.
  double dominance(Complex value) const {
    return structure.continuous ? value.real() : magnitude(value);
  }

  // Returns the least dominance of a given value. No other eigenvalue may exceed it.
  double least_dominance() const {
    double least = kInfinity;
    for (const Complex value : values) {
      least = std::min(least, dominance(value));
    }
    return least;
  }
};

// A matrix that should have the spectrum and the structure, up to rounding.
struct SpectrumPoint {
  Matrix B;
  Vector u;
  // All its eigenvalues in paired order, with the given ones exactly among them.
  ComplexVector values;
  // Their left eigenvectors, as in a Decomposition.
  Matrix left;
};

// Returns the given values together with as many others as the states call for, in paired order.
// The others are real, and about as far inside as the structure's trace suggests. `spread` is a
// number from 0 to 1 that varies them.
ComplexVector completed_values(const ScaledSpectrum& problem, double spread);

}  // namespace sstiep
