// The job `fit`: the chain of maximum likelihood for a sample.
#pragma once

#include "fit/agreement.hpp"
#include "runtime/monitor.hpp"

namespace sstiep {

// The most states of a chain whose order BIC chooses.
constexpr Index kMostChosenStates = 50;

struct SampleSettings {
  Monitor& monitor;
  Index order = 0;  // the most states, or 0 to let BIC choose
};

struct SampleResult {
  WrittenChain chain;
  double at_zero = 0;  // P(X = 0)
  double log_likelihood = 0;
  double error = 0;  // as in SampleAgreement
  Report report;
  // The number of stages that were fitted, of which the chain keeps those that have a weight.
  Index stages = 0;
  // Whether a form that seemed better has failed the fast test.
  bool has_lost_better = false;
};

// Returns the best form that passes the fast test, or nullopt if none does.
std::optional<SampleResult> fit_sample(const Sample& sample, const SampleSettings& settings);

}  // namespace sstiep
