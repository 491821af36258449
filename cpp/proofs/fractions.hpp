// Recovers the exact rational numbers that rounded input most likely stands for.
#pragma once

#include "proofs/modular.hpp"

namespace sstiep {

// An interpretation of rounded numbers as exact rational numbers.
struct Reading {
  // Each rational number modulo kPrime.
  Residues residues;
  // The number of units used. Every number is a simple fraction or short decimal times one unit,
  // and no such ratio was found between two units.
  Index units = 0;
};

// Returns the residues of rational numbers that lie within about errors[k] of values[k]. The values
// must be positive and ascending. The result has no residues if more than `most_units` units would
// be needed.
Reading read_exactly(const Numbers& values, const Numbers& errors, Index most_units,
                     Budget& budget);

}  // namespace sstiep
