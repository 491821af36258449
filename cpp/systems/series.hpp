// A transfer function as a series of stages and cycles, built pole by pole.
#pragma once

#include <optional>

#include "systems/roots.hpp"

namespace sstiep {

// The transfer function is numerator(z) prod(z - zeros) / (denominator(z) prod(z - poles)).
// Either the denominator is a constant, or `poles` is empty.
struct SeriesProblem {
  Polynomial numerator;
  Roots zeros;  // a conjugate pair is given by one of its roots
  Polynomial denominator;
  Roots poles;  // with both roots of each pair
};

struct SeriesSettings {
  bool continuous;
  double origin;       // a point beyond every pole, at which each stage gets the gain 1
  bool may_cancel;     // whether a pole goes if the numerator all but vanishes there
  bool by_time_scale;  // whether the stages go by their time scales, and not by their growth
};

// The realization weights (z I - A)^-1 exits. Its rows sum to the
// origin, less their exits, and only its diagonal may be negative.
struct SeriesResult {
  Vector weights;
  Matrix A;
  Vector exits;
};

// The series nearest to the problem, which the caller must verify. There is none if a pole or a
// weight is clearly of the wrong sign.
std::optional<SeriesResult> series_form(const SeriesProblem& problem,
                                        const SeriesSettings& settings);

}  // namespace sstiep
