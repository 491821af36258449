// Computes a large chain's law step by step, with two-sided bounds on the rest of the law.
//
// Let P be the one-step matrix, after uniformization in continuous time, and b the exit vector.
// After k steps, v = P^k 1 has each state's probability of having survived, and d = P^k b has its
// probability of being absorbed at the next step. Neither needs a subtraction. If
// a <= d_i / v_i <= c in every state, then (1 - c)^j v <= P^j v <= (1 - a)^j v for all j, because
// the nonnegative P preserves inequalities. We call [a, c] the bracket on the hazard. It closes
// when the chain has mixed, however rare absorption is, and the work then ends. A periodic chain
// has such a bracket over strides of several steps.
#pragma once

#include "passage/step_matrix.hpp"

namespace sstiep {

// The law of a number of steps X. Entry k of `point` is P(X = k + 1), of `absorbed` is
// P(0 < X <= k), and of `survival` is P(X > k).
struct StepLaw {
  Numbers point;
  Numbers absorbed;
  Numbers survival;

  Index size() const { return count(point); }
  // Returns a copy of the entries from `begin` up to, but not including, `end`.
  StepLaw part(Index begin, Index end) const;
};

// The geometric or exponential tail of a lifetime law. `first` has the law's values at the tail's
// first d steps, where d may exceed 1 for a periodic law. Every d further steps multiply the
// probabilities and the survival function by 1 - hazard. If the tail counts continuous time, they
// decay as exp(-hazard t) instead.
struct Tail {
  // The time from Curve::head_end, where the table of single steps ends, to the start of this tail.
  // For a discrete law it is in units of first.size() steps.
  double begin = 0;
  StepLaw first;
  double hazard = 1;
  // A bound on the relative error of the hazard.
  double relative_error = 0;
};

// Bounds on the hazard. From step `begin` on, each stride of `stride` steps absorbs a share between
// `least` and `most` of the surviving mass.
struct Bracket {
  Index begin;
  Index stride;
  double least;
  double most;
  // The upper bound on the hazard, `most`, ignores the starting states whose probability of having
  // survived is at most this.
  double dropped;
  // The largest probability, over all starting states, of having survived until step `begin`.
  double largest_survival;
  // The probability of having been absorbed by step `begin`, averaged over all starting states.
  double absorbed;
};

// Steps a discrete or uniformized chain. It keeps each starting state's probabilities of having
// survived and of being absorbed at the next step, and records the lifetime law from the chain's
// initial vector.
class Steps {
 public:
  Steps(const SparseChain& chain, Budget& budget);

  const StepLaw& sequence() const { return sequence_; }
  Index taken() const { return sequence_.size() - 1; }
  double rate() const { return rate_; }
  const StepMatrix& matrix() const { return matrix_; }

  void advance(Index steps);

  // Returns the sum over j of weights[j] times each starting state's probabilities, after j further
  // steps, of having survived (row 0) and of being absorbed at the next step (row 1). This advances
  // the chain by weights.size() - 1 steps.
  Pairs weighted(const Numbers& weights);

  // Returns lower and upper bounds on the share of the surviving mass that is absorbed in `stride`
  // steps, which hold from the current step on. This advances the chain by stride - 1 steps.
  Bracket bracket(Index stride);

 private:
  // Appends to `sequence_` the probabilities, from the initial vector, of having survived the steps
  // so far, of having been absorbed in them, and of being absorbed at the next step.
  void record();

  Budget& budget_;
  Index size_;
  double rate_;
  StepMatrix matrix_;
  // The positive entries of the initial vector, as (state, probability).
  std::vector<std::pair<State, double>> starts_;
  Pairs now_;
  Pairs next_;
  Sum absorbed_;
  StepLaw sequence_;
};

// Returns (upper bound - lower bound) / lower bound for E[X^order], where the lifetime X has the
// probabilities `sequence` up to step bracket.begin, and a hazard within the bounds `bracket` after
// it. Returns infinity if there is no finite bound.
double moment_uncertainty(const StepLaw& sequence, const Bracket& bracket, int order);

// Returns the geometric tail that continues `sequence` from step bracket.begin on.
Tail tail_of(const StepLaw& sequence, const Bracket& bracket);

// Returns a chain whose lifetime law is `sequence` followed by the geometric `tail`. It has one
// state for each step of `sequence` and of tail.first, in series, and the last state returns to the
// first state of the tail. A continuous chain takes its steps at the rate `rate`.
SparseChain chain_of_step_law(StepLaw sequence, const Tail& tail, double rate, bool is_discrete);

}  // namespace sstiep
