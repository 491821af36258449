// A sample of lifetimes, which may be censored or truncated.
#pragma once

#include "fit/descent.hpp"

namespace sstiep {

// The lifetime is exactly `lower` if that equals `upper`. Otherwise it lies above `lower` and up to
// `upper`. It could be seen only above `entry` and up to `limit`. An open end is infinite.
struct Observation {
  double lower;
  double upper;
  double entry;
  double limit;
  double weight;

  bool is_exact() const { return lower == upper; }
};

using Observations = std::vector<Observation>;

// The distinct times of a sample that is at most censored on the right, with the weights of the
// lifetimes that ended at each and of those that were censored there.
struct Tallies {
  Vector times;
  Vector ended;
  Vector censored;
  Vector cdf;  // the empirical cdf, by Kaplan and Meier
};

struct Sample {
  // `rows` must ascend by `lower`, and have positive weights. Some row must end after the time 0.
  Sample(Observations rows, bool continuous, double size, Index listed);

  Tallies tallies() const;

  // Returns the time that was lived, over the number of ends that were seen. An interval counts up
  // to its middle. With `is_since_entry`, each time counts only from the row's entry on.
  double time_per_end(bool is_since_entry) const;

  // Returns the largest probability with which a stage may be left in one discrete step. With
  // delayed entries it is below 1, so that the chain can survive until every entry time.
  double fastest_step() const;

  Observations rows;
  bool continuous;
  double size;   // the number of observations that the weights stand for
  Index listed;  // the number of observations that the user listed, before equal ones were merged
  double total_weight = 0;
  bool is_truncated = false;
  bool is_plain = true;   // whether it is at most censored on the right
  bool has_atom = false;  // whether some lifetime is 0
  // The shortest and the longest of its positive, finite times.
  double shortest = kInfinity;
  double longest = 0;
};

// Condenses the sample into bins, so that the cost of a descent hardly grows with the sample's
// size. `fineness` scales the number of bins.
FitObjective binned_objective(const Sample& sample, double fineness);

}  // namespace sstiep
