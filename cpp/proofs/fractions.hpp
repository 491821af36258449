// Recovers the exact rational numbers that rounded input most likely stands for.
#pragma once

#include "proofs/modular.hpp"

namespace sstiep {

// An interpretation of rounded numbers as exact rational numbers.
struct Reading {
  // For each rounded input number, the exact rational number that it is taken to be, modulo kPrime.
  Residues residues;
  // The number of base values used. Every input number is taken as a simple fraction or short
  // decimal times one base value, and no such ratio was found between two base values.
  Index units = 0;
};

// Returns, modulo kPrime, an exact rational number within about errors[k] of each values[k]. Each
// is a simple fraction or short decimal times a base value, which several may share. The values
// must be positive and ascending. The returned list is empty if more than `most_units` base values
// would be needed.
Reading read_exactly(const Numbers& values, const Numbers& errors, Index most_units,
                     Budget& budget);

}  // namespace sstiep
