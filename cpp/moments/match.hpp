// The job `moments`: the smallest chain with given moments, or the proof that no lifetime has them.
#pragma once

#include "reduce/reduce.hpp"

namespace sstiep {

struct MomentsProblem {
  Vector moments;  // E[X], E[X^2] and so on
  bool continuous = false;
};

// Asks the proof kernel whether the condition at a place proves that no lifetime has the moments.
using MomentsProver = std::function<std::optional<Refutation>(const MomentsProblem&, const Place&)>;

struct MomentsSettings {
  Monitor& monitor;
  MomentsProver prover;
};

// A result has an answer, or else a refutation, or else it is undecided.
struct MomentsResult {
  std::optional<VerifiedChain> answer;
  double at_zero = 0;  // the answer's P(X = 0)
  std::optional<Refutation> refutation;
  Bound bound;
  // For a bound of the kind "variance": a lower bound on mean^2 / variance, or in discrete time on
  // mean^2 / (variance + mean).
  double concentration = 0;
};

MomentsResult match_moments(const MomentsProblem& problem, const MomentsSettings& settings);

// Returns the reduced moments E[X^k] / k!, or in discrete time E[X (X+1) ... (X+k-1)] / k!. For a
// chain both are alpha N^k 1, where N is the inverse of -T or of I - A. So discrete time only caps
// the rates at 1.
Vector reduced_moments(const MomentsProblem& problem);

// Returns the first condition that the moments are proved to violate.
std::optional<Refutation> refute_moments(const MomentsProblem& problem,
                                         const MomentsProver& prover);

// Returns whether no law on 1, 2, 3, ... has these moments, because X - 1 could not be a lifetime.
bool needs_mass_at_zero(const MomentsProblem& problem, const MomentsProver& prover);

// Returns a lower bound on m_1^2 / (2 m_2 - m_1^2) for the reduced moments m_k, and so on the
// states of any chain. It holds for all moments within the proof kernel's margin, and is 0 if it
// says nothing.
double least_concentration(const Vector& reduced);

// Returns the largest size above `known` for which the Hankel matrix of the reduced moments has
// full rank, for all moments within the proof kernel's margin. Returns 0 if there is no such size.
Index clear_moment_rank(const Vector& reduced, Index known, Control& control);

}  // namespace sstiep
