// Chains in discrete time that spend most of their steps in delays. A delay is a state that only
// leads on to the next one, and any other state is a junction. Whole-number rewards give such
// chains, since a state with the reward r becomes r - 1 delays and a junction.
//
// If every passage from one junction to the next takes a multiple of g steps, then the lifetime is
// g times that of a chain with a g-th of the states.
//
// A chain with long delays mixes very slowly, and its law is too rough for solves. But the chance
// x_j(k) to be in the junction j after k steps obeys Markov's renewal equation
//   x_j(k) = start_j(k) + sum over the transitions into j's line of p x_i(k - d),
// where the transition leaves the junction i with the chance p, and reaches j after d steps. So a
// step costs only as much as the junctions' transitions, however long the delays are.
#pragma once

#include "passage/windows.hpp"

namespace sstiep {

class Delays {
 public:
  // The chain is in discrete time, and must outlive this object.
  explicit Delays(const SparseChain& chain);

  // The greatest common divisor of the steps from the start or a junction to the next junction.
  State common_divisor() const;

  // The chain whose lifetime is this one's over `divisor`, which divides the common divisor.
  SparseChain divided(State divisor) const;

  // The cost of one step of the renewal equation, in entries of a sparse product.
  double work_per_step() const;

  // Follows the renewal equation until at most `tolerance` survives, and sets the curve. It also
  // does so before it passes on a TimeUp. Throws TooMuchWork if the law has too many atoms to hold.
  void follow(double tolerance, Curve& curve, Tally& tally, Budget& budget) const;

 private:
  class Renewal;

  const SparseChain& chain_;
  States junctions_;
  States line_of_;  // each state: the place, among the junctions, of the first that it meets
  States wait_;     // each state: the steps until it meets that junction
};

}  // namespace sstiep
