// Realizes a transfer function as a positive system: a series of single states for real poles, and
// of cycles of states for complex poles.
#pragma once

#include <optional>

#include "systems/roots.hpp"

namespace sstiep {

// The transfer function is numerator(z) prod(z - zeros) / (denominator(z) prod(z - poles)).
// Either the denominator is a constant, or `poles` is empty.
struct SeriesProblem {
  Polynomial numerator;
  // The zeros of the transfer function that are given as roots. A conjugate pair is listed once, by
  // either of its members.
  Roots zeros;
  Polynomial denominator;
  // The poles of the transfer function, if they are given as roots. Both members of a conjugate
  // pair are listed.
  Roots poles;
  // The polynomials and the roots are those of the variable z - centre.
  double centre = 0;
};

struct SeriesSettings {
  bool continuous;
  // A real number greater than the real part of every pole. The realization's states are scaled so
  // that the transfer function from each state to the output is 1 at z = origin.
  double origin;
  // Whether a real pole is cancelled if the numerator nearly vanishes at that pole.
  bool may_cancel;
  // Whether the poles are placed along the series of states from the slowest to the fastest, by
  // their distance from 0 in continuous time or from 1 in discrete time. Otherwise they are placed
  // by descending real part.
  bool by_time_scale;
};

// A realization of the transfer function weights (z I - A)^-1 exits. Each row sum of A plus the
// row's exit equals SeriesSettings::origin. Only the diagonal of A may be negative.
struct SeriesResult {
  Vector weights;
  Matrix A;
  Vector exits;
};

// Returns a positive realization of the transfer function `problem`, as single states and cycles of
// states in series. Slightly negative entries are set to 0, so the caller must verify the result.
// Returns nullopt if an entry that must be nonnegative is clearly negative, or if no cycle with
// nonnegative weights is found for a complex pair of poles.
std::optional<SeriesResult> series_form(const SeriesProblem& problem,
                                        const SeriesSettings& settings);

}  // namespace sstiep
