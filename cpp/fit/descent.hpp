#pragma once

#include <optional>

#include "fit/events.hpp"

namespace sstiep {

// The target to which an acyclic phase-type law is fitted. It is either another law, given by
// values of its survival function and by moments, or a sample of exact or censored observations.
struct FitObjective {
  std::optional<Probes> probes;  // the times to evaluate; absent if only moments are fitted
  // For a target law, its survival function at each time in `probes`. For a sample, the share of
  // the sample that each observation in `events` makes up.
  Vector wanted;
  // The moments to match, as E[X^k] / k! for k = 1, 2, ... In discrete time, the rising factorial
  // replaces X^k.
  Vector moments;
  std::vector<Event> events;  // the observations of a sample
  // For a truncated sample, the range of lifetimes within which each entry of `events` could have
  // been observed. Otherwise empty.
  std::vector<Event> windows;
  bool has_atom = false;       // whether the fit has an extra last mixture weight, for P(X = 0)
  double slowest = 0;          // the least rate allowed
  double fastest = kInfinity;  // the greatest rate allowed
};

struct FitSettings {
  // Selects the fit's loss. For an even value p > 0, the loss is the logarithm of the p-norm of the
  // survival function's errors. For the value 0, it is a sample's negative log-likelihood.
  double power = 2;
  Index steps = 0;        // the most Levenberg-Marquardt steps on the stages' rates
  double least_gain = 0;  // a step counts as progress if it lowers the loss by this much
  double stiffness = 1;   // the weight in the loss of the moments' relative errors
};

// An acyclic phase-type law in the canonical form CF1, given by its stages' descending rates and
// its mixture weights, with the loss that it has as a fit.
struct Fit {
  Vector rates;
  Vector weights =
      {};  // entry j is the chance that the lifetime ends on leaving stage j; the sum is 1
  double loss = kInfinity;
};

// Fits the rates and mixture weights of an acyclic phase-type law to `objective`, by descending
// from `start` toward a local minimum of the loss, and returns the law reached. If start.weights is
// empty, the descent begins with equal weights.
Fit fit_form(const FitObjective& objective, const Fit& start, const FitSettings& settings,
             Budget& budget);

}  // namespace sstiep
