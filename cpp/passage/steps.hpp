// A large chain's law step by step, with a bracket on all that is still to come.
//
// Let P be the step, after uniformization, and b the exits. After k steps, v = P^k 1 holds each
// state's chance to have survived, and d = P^k b its chance to be absorbed next. Neither subtracts.
// If a <= d_i / v_i <= c in every state, then (1 - c)^j v <= P^j v <= (1 - a)^j v for all j, as P
// keeps inequalities. So the work ends when the chain has mixed, however rare absorption is. A
// periodic chain has the same bracket over strides of several steps.
#pragma once

#include "passage/step_matrix.hpp"

namespace sstiep {

// Entry k has P(X = k + 1), P(0 < X <= k) and P(X > k), where X counts steps.
struct StepLaw {
  Numbers point;
  Numbers absorbed;
  Numbers survival;

  Index size() const { return count(point); }
  StepLaw part(Index begin, Index end) const;
};

// The values in one stride, and the share of them that each further stride takes away.
struct Tail {
  double begin = 0;  // in strides
  StepLaw first;
  double hazard = 1;
  double doubt = 0;  // the relative error of the hazard
};

// From step `begin` on, each stride absorbs between these shares of what has survived.
struct Bracket {
  Index begin;
  Index stride;
  double least;
  double most;
  double dropped;    // states with at most this chance to have survived were left out
  double likeliest;  // chance to have survived, of any state
  double absorbed;   // the mean chance not to have, over all states
};

class Steps {
 public:
  Steps(const SparseChain& chain, Budget& budget);

  const StepLaw& sequence() const { return sequence_; }
  Index taken() const { return sequence_.size() - 1; }
  double rate() const { return rate_; }
  const StepMatrix& matrix() const { return matrix_; }

  void advance(Index steps);

  // The sum of weights[j] times (v, d) after j more steps, which it takes.
  Pairs weighted(const Numbers& weights);

  Bracket bracket(Index stride);

 private:
  void record();

  Budget& budget_;
  Index size_;
  double rate_;
  StepMatrix matrix_;
  std::vector<std::pair<State, double>> starts_;
  Pairs now_;
  Pairs next_;
  Sum absorbed_;
  StepLaw sequence_;
};

// How far the bracket leaves the moment of this order open, relatively.
double open_share(const StepLaw& sequence, const Bracket& bracket, int order);

Tail tail_of(const StepLaw& sequence, const Bracket& bracket);

// The states in a row whose law is the sequence, and which then repeat the tail's stride.
SparseChain chain_in_a_row(StepLaw sequence, const Tail& tail, double rate, bool is_discrete);

}  // namespace sstiep
