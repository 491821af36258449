#pragma once

#include <optional>

#include "fit/events.hpp"

namespace sstiep {

// The target to which a canonical form is fitted. It is either a law, given by values of its
// survival function and by moments, or a sample, given by events.
struct FitObjective {
  std::optional<Probes> probes;  // absent if only moments are fitted
  // For a law, the survival function at each probe. For a sample, each event's share of the sample.
  Vector wanted;
  Vector moments;             // the reduced moments to match, as moment_basis defines them
  std::vector<Event> events;  // the observations of a sample
  // For a truncated sample, the range in which each event could be observed. Otherwise empty.
  std::vector<Event> windows;
  bool has_atom = false;       // whether an extra last weight is the chance of the lifetime 0
  double slowest = 0;          // the least rate allowed
  double fastest = kInfinity;  // the greatest rate allowed
};

struct FitSettings {
  // For an even power p > 0, the loss is the logarithm of the p-norm of the errors. For the power
  // 0, the loss is the negative log-likelihood.
  double power = 2;
  Index steps = 0;        // the most steps in the rates
  double least_gain = 0;  // a step counts as progress if it lowers the loss by this much
  double stiffness = 1;   // the factor on the moments' relative errors in the loss
};

// A canonical form with its loss.
struct Fit {
  Vector rates;
  Vector weights;  // the mixture's weights of B_1, B_2, ..., which sum to 1
  double loss = kInfinity;
};

// Descends from `start` toward a local minimum of the loss, and returns the form that it reaches.
// If start.weights is empty, the descent begins with equal weights.
Fit fit_form(const FitObjective& objective, const Fit& start, const FitSettings& settings,
             Budget& budget);

}  // namespace sstiep
