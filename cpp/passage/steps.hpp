// Computes a large chain's law step by step, with two-sided bounds on the rest of the law.
//
// Let P be the one-step matrix, after uniformization in continuous time, and b the exit vector.
// After k steps, v = P^k 1 has each state's probability of having survived, and d = P^k b has its
// probability of being absorbed at the next step. Neither needs a subtraction. If a <= d_i / v_i <=
// c in every state, then (1 - c)^j v <= P^j v <= (1 - a)^j v for all j, because the nonnegative P
// preserves inequalities. We call [a, c] the bracket on the hazard. It closes when the chain has
// mixed, however rare absorption is, and the work then ends. A periodic chain has such a bracket
// over strides of several steps.
#pragma once

#include "passage/step_matrix.hpp"

namespace sstiep {

// The law of a number of steps X. Entry k of `point` is P(X = k + 1), of `absorbed` is P(0 < X <=
// k), and of `survival` is P(X > k).
struct StepLaw {
  Numbers point;
  Numbers absorbed;
  Numbers survival;

  Index size() const { return count(point); }
  // Returns a copy of the entries from `begin` up to, but not including, `end`.
  StepLaw part(Index begin, Index end) const;
};

// A geometric or exponential tail. `first` has the law's values in the tail's first stride. Each
// further stride multiplies the point and survival values by 1 - hazard, or by exp(-hazard) if the
// tail counts continuous time.
struct Tail {
  // The beginning of the tail, in strides after the end of the curve's head.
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
  // `most` ignores the states whose probability of having survived is at most this.
  double dropped;
  // The largest probability, over all starting states, of having survived until step `begin`.
  double largest_survival;
  // The probability of having been absorbed by step `begin`, averaged over all starting states.
  double absorbed;
};

// Advances the vectors v and d step by step, and records the law from the chain's initial vector.
class Steps {
 public:
  Steps(const SparseChain& chain, Budget& budget);

  const StepLaw& sequence() const { return sequence_; }
  Index taken() const { return sequence_.size() - 1; }
  double rate() const { return rate_; }
  const StepMatrix& matrix() const { return matrix_; }

  void advance(Index steps);

  // Returns the sum over j of weights[j] times the pair (v, d) after j further steps. This advances
  // the chain by weights.size() - 1 steps.
  Pairs weighted(const Numbers& weights);

  // Returns the bracket on the hazard over one stride, from the current step on. This advances the
  // chain by stride - 1 steps.
  Bracket bracket(Index stride);

 private:
  // Appends the current step's probabilities to `sequence_`.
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

// Returns the relative gap between the upper and lower bounds that the bracket gives for the moment
// of this order. Returns infinity if there is no finite bound.
double moment_uncertainty(const StepLaw& sequence, const Bracket& bracket, int order);

// Returns the geometric tail that continues `sequence` from step bracket.begin on.
Tail tail_of(const StepLaw& sequence, const Bracket& bracket);

// Returns a chain with one state for each step of `sequence` and of the tail's first stride, in
// series. The last state returns to the first state of the stride, so the chain's law is `sequence`
// followed by the tail. A continuous chain takes its steps at the rate `rate`.
SparseChain chain_of_step_law(StepLaw sequence, const Tail& tail, double rate, bool is_discrete);

}  // namespace sstiep
