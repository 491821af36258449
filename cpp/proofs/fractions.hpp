// Reads rounded numbers as the exact ones that their author meant.
#pragma once

#include "proofs/modular.hpp"

namespace sstiep {

struct Reading {
  Residues residues;
  Index units = 0;  // how many numbers, with no short ratio between them, the rest are multiples of
};

// `values` are positive and ascending, and each is known to within its error. The residues are
// those of rational numbers within about these errors. Gives up, with no residues, once it would
// need more than `most_units`.
Reading read_exactly(const Numbers& values, const Numbers& errors, Index most_units,
                     Budget& budget);

}  // namespace sstiep
