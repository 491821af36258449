// The job `approximate`: the canonical form whose largest error against a cdf is least.
#pragma once

#include "fit/growth.hpp"

namespace sstiep {

struct NearestProblem {
  // The law's cdf at times that ascend from 0. At least one time is positive.
  Vector times;
  Vector cdf;
  bool continuous = false;
  double at_zero = 0;  // P(X = 0), which the chain keeps
  // The reduced moments given X > 0 that the chain must keep, as in moment_basis. It may be empty.
  Vector moments;
};

struct NearestSettings {
  Monitor& monitor;
  Index most_states;
  // If positive, the form stops growing at the first chain that is within this error at the
  // problem's times and that `is_within_tolerance` accepts.
  double tolerance = 0;
  std::function<bool(const WrittenChain&)> is_within_tolerance;
};

struct NearestResult {
  // The chain that was accepted, or else the most accurate one. There is none if no fit has the
  // moments.
  std::optional<WrittenChain> chain;
  bool is_accepted = false;
};

NearestResult nearest_chain(const NearestProblem& problem, const NearestSettings& settings);

}  // namespace sstiep
