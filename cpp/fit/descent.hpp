#pragma once

#include <optional>

#include "fit/events.hpp"

namespace sstiep {

// What a canonical form is fitted to: a survival function and moments, or else a sample.
struct FitObjective {
  std::optional<Probes> probes;
  Vector wanted;               // the probes' values, or the events' shares of the sample
  Vector moments;              // reduced, as in moment_basis
  std::vector<Event> events;   // what was observed
  std::vector<Event> windows;  // if any: for each event, what could have been observed
  bool has_atom = false;       // a last weight is that of the lifetime 0
  double slowest = 0;          // the range of the rates
  double fastest = kInfinity;
};

struct FitSettings {
  double power = 2;  // even: the loss is the logarithm of this norm. 0 is the likelihood.
  Index steps = 0;
  double least_gain = 0;  // of the loss, for a step to count as progress
  double stiffness = 1;   // what the moments' relative errors are multiplied by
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
