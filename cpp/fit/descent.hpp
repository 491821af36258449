#pragma once

#include <optional>

#include "fit/basis.hpp"

namespace sstiep {

// What a canonical form is fitted to.
struct FitObjective {
  std::optional<Probes> probes;  // without them, the rows are moments, relative to those wanted
  Vector wanted;                 // the rows' values, or for a likelihood their shares of the sample
  double slowest = 0;            // the range of the rates
  double fastest = kInfinity;
};

struct FitSettings {
  double power = 2;  // even: the loss is the logarithm of this norm. 0 is the likelihood.
  Index steps = 0;
  double least_gain = 0;  // of the loss, for a step to count as progress
};

struct Fit {
  Vector rates;
  Vector weights;  // of B_1, B_2, ...; they sum to 1
  double loss = kInfinity;
};

// A local minimum of the loss near `start`, whose weights may be empty.
Fit fit_form(const FitObjective& objective, const Fit& start, const FitSettings& settings,
             Budget& budget);

}  // namespace sstiep
