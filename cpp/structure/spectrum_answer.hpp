// Turns a point of a search into the user's matrix, and puts that through the fast test.
#pragma once

#include "structure/scaled_spectrum.hpp"
#include "structure/spectrum.hpp"

namespace sstiep {

// The user's problem with its structure settled, and the same problem for (A - shift I) / unit.
struct SpectrumUnits {
  // Throws Contradiction. The values must have a real one that dominates.
  SpectrumUnits(const StructuredSpectrum& problem, Control& control);

  // Returns B and u for a matrix in the user's units.
  SpectrumPoint point_of(const Matrix& A, bool is_symmetric) const;

  StructuredSpectrum given;
  double top;  // the sum of each row of A
  double unit;
  double shift;
  ScaledSpectrum scaled;
};

// The name of the one method whose answer needs no eigenvectors.
constexpr std::string_view kTriangularForm = "triangular form";

// Returns the largest real value if no value dominates it beyond rounding, and else nullopt.
std::optional<double> dominant_value(const ComplexVector& values, bool continuous);

// Returns the answer at the point, with exact zeros and fixed entries, if it passes.
std::optional<StructuredMatrix> verified_matrix(const SpectrumUnits& units, SpectrumPoint x,
                                                std::string_view method, Control& control);

}  // namespace sstiep
