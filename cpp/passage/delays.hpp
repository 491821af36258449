// Discrete chains that spend most of their steps in delays. A delay is a state i that always moves
// to state i + 1, and any other state is a junction. A junction's line consists of the junction and
// the delays just before it. Whole-number rewards give such chains, since a state with the reward r
// becomes a line of r - 1 delays and a junction.
//
// If every passage from one junction to the next takes a multiple of g steps, then the lifetime is
// g times the lifetime of a chain with about 1 / g as many states.
//
// A chain with long delays mixes very slowly, and its law is too irregular for Krylov methods.
// But the probability x_j(k) of being in junction j after k steps obeys the Markov renewal equation
//   x_j(k) = start_j(k) + sum over the transitions into j's line of p x_i(k - d),
// where the transition leaves junction i with probability p, and reaches j after d steps. So the
// cost of a step depends only on the junctions' transitions, however long the delays are.
#pragma once

#include "passage/windows.hpp"

namespace sstiep {

// Divides a discrete chain's states into delays, which always move from state i to state i + 1, and
// junctions, which are all the others. A junction and the delays just before it form a line.
class Delays {
 public:
  // The chain must be discrete, and must outlive this object.
  explicit Delays(const SparseChain& chain);

  // Returns the greatest common divisor of the numbers of steps that a path can take to pass a run
  // of fixed one-step delays and the state that ends the run. Every lifetime is a multiple of it.
  State common_divisor() const;

  // Returns the chain whose lifetime is X / divisor, where X is the lifetime of the original chain.
  // `divisor` must divide common_divisor().
  SparseChain divided(State divisor) const;

  // Returns the cost of one step of the Markov renewal equation, in sparse multiply-adds.
  double work_per_step() const;

  // Computes the law of the lifetime X by the Markov renewal equation, up to a step k with
  // P(X > k) <= tolerance, and writes it to `curve`. If the exception TimeUp interrupts it, writes
  // the law found so far and rethrows. Throws TooMuchWork if X takes too many different values to
  // store.
  void follow(double tolerance, Curve& curve, Tally& tally, Budget& budget) const;

 private:
  class Renewal;

  const SparseChain& chain_;
  States junctions_;
  // For each state, the index in `junctions_` of the first state at or after it that is not a fixed
  // one-step delay.
  States line_of_;
  // For each state, the number of steps until the chain is in a state that is not a fixed one-step
  // delay. It is 0 if the state itself is no delay.
  States wait_;
};

}  // namespace sstiep
