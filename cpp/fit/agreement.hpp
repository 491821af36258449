// A fit's log-likelihood and its distance from the data, from every observation, and the fast test
// that measures both again.
//
// A sample that is at most censored on the right is compared by its Kaplan-Meier cdf. Any other
// sample has no empirical cdf, so two curves are compared instead. The observed curve is the share
// of the lifetimes that has ended by each time, where the chain's law distributes each lifetime
// over its interval. The expected curve is the share that the chain predicts, given the window in
// which each lifetime could be seen. Between the sample's times, the difference of the curves is
// affine in the chain's cdf, so it peaks at one of those times.
#pragma once

#include "chains/written.hpp"
#include "fit/sample.hpp"
#include "verify/report.hpp"

namespace sstiep {

struct SampleAgreement {
  // It is not finite if the chain gives some observation the probability 0.
  double log_likelihood = 0;
  // A bound on the distance of the two curves.
  double error = 0;
  // The sample's curve and the chain's, at `times`.
  Vector times;
  Vector observed;
  Vector expected;
  // The index of the time at which they are furthest apart, on either side of a jump.
  Index peak = 0;
  // The logarithm of each row's probability or density.
  Vector log_chances;
};

// The chain must be a series of stages.
SampleAgreement agreement_of(const Sample& sample, const WrittenChain& chain, Control& control);

// Tests the claimed log-likelihood and error against the chain's arrays, by other arithmetic than
// agreement_of uses.
Report verify_fit(const Sample& sample, const WrittenChain& chain, const SampleAgreement& claimed,
                  Control& control);

// Returns log P(X = 0) for a chain with this initial vector.
double log_mass_at_zero(const Vector& alpha);

// Returns the index of the first of the ascending times that is at least `time`.
inline Index first_from(const Vector& times, double time) {
  return std::lower_bound(times.begin(), times.end(), time) - times.begin();
}

}  // namespace sstiep
