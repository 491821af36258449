// The poles of a realization, either as simple modes with error estimates or as multiple poles.
#pragma once

#include "chains/realization.hpp"

namespace sstiep {

// The sequence c A^k b as the sum of weights poles^k. The errors are generous first-order
// estimates.
struct Modes {
  ComplexVector poles;
  ComplexVector weights;
  Vector pole_errors;
  Vector weight_errors;

  // Returns whether pole i lies clearly apart from all others, in view of its error.
  bool is_simple(Index i) const;
  bool are_simple() const;
};

// How far the entries of a realization may be from those of the input.
struct EntryErrors {
  double noise = 0;  // their relative error beyond rounding
  // If a projection has shrunk A, its errors are still relative to the norm that it had before.
  double input_norm = 0;
  double drift = 0;  // how far that projection moved the poles, relative to `input_norm`
};

// Decomposes the sequence, with the poles in descending order of their real parts. Throws
// FactorizationFailed.
Modes modes_of(const Realization& x, const EntryErrors& errors, Control& control);

// Returns spectra in which clusters of ill-conditioned poles are read as one multiple pole, the
// likeliest first. Rounding splits a pole of multiplicity m into a ring of radius epsilon^(1/m).
std::vector<ComplexVector> multiple_pole_readings(const Modes& modes, Control& control);

}  // namespace sstiep
