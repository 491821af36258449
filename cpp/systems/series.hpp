// Realizes a transfer function as a series of stages and cycles, pole by pole.
#pragma once

#include <optional>

#include "systems/roots.hpp"

namespace sstiep {

// The transfer function is numerator(z) prod(z - zeros) / (denominator(z) prod(z - poles)).
// Either the denominator is a constant, or `poles` is empty.
struct SeriesProblem {
  Polynomial numerator;
  // The zeros. A conjugate pair is listed once, by either of its roots.
  Roots zeros;
  Polynomial denominator;
  // The poles. Both roots of a conjugate pair are listed.
  Roots poles;
};

struct SeriesSettings {
  bool continuous;
  // A real point to the right of every pole. The states are scaled so that each has the gain 1 to
  // the exit at this point.
  double origin;
  // Whether a real pole is cancelled if the numerator nearly vanishes at that pole.
  bool may_cancel;
  // Whether the stages are ordered from the slowest time scale to the fastest. Otherwise they are
  // ordered by the descending real parts of their poles.
  bool by_time_scale;
};

// A realization of the transfer function weights (z I - A)^-1 exits. Each row sum of A plus the
// row's exit equals SeriesSettings::origin. Only the diagonal of A may be negative.
struct SeriesResult {
  Vector weights;
  Matrix A;
  Vector exits;
};

// Returns a positive series realization of the problem, with slightly negative entries set to 0, so
// the caller must verify it. Returns nullopt if a pole or a weight clearly has the wrong sign, or
// if a complex pair fits into no cycle.
std::optional<SeriesResult> series_form(const SeriesProblem& problem,
                                        const SeriesSettings& settings);

}  // namespace sstiep
