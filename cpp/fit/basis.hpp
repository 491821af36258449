// The canonical form CF1 has stages with descending rates. B_j is the sum of its first j stages,
// and its law is a mixture of the B_j. Every acyclic chain has such a form (Cumani, 1982).
#pragma once

#include "fit/birth_chain.hpp"
#include "runtime/budget.hpp"

namespace sstiep {

// What a fit looks at. Each row is linear in the mixture's weights.
struct Probes {
  Probes(Vector times, std::vector<bool> is_density, bool discrete);

  Vector times;  // ascending. The fewer bits they have, the quicker they are reached.
  std::vector<bool> is_density;  // else the survival function. P(X = k) is probed at time k - 1.
  bool discrete;
  bool needs_cdf = false;
  std::vector<std::vector<int>> jumps;  // the binary exponents that lead from one time to the next

  double gap(Index m) const { return times(m) - (m > 0 ? times(m - 1) : 0); }
};

// The probes of each B_j, divided by exp(offsets) so that no tail underflows.
class TimeBasis {
 public:
  TimeBasis(const Probes& probes, const Vector& rates, bool scales_tails, Budget& budget);

  // The derivatives of the mixture's probes by the logarithms of the rates.
  Matrix slopes(const Vector& weights, Budget& budget) const;

  Matrix values;
  Vector offsets;
  Matrix ended;  // the cdf of each B_j, if the probes need it. It is not scaled.

 private:
  void choose_levels();
  Vector staying(int exponent) const;
  void first_level(BirthChain& chain, Matrix& level, Matrix* copies, Matrix* finishes) const;
  template <class Jump, class Rest, class Visit>
  void walk(const Jump& jump, const Rest& rest, const Visit& visit) const;

  const Probes* probes_;
  Vector rates_;
  double shift_ = 0;
  double decay_ = 0;  // the offset for each unit of time
  int lowest_ = 0;
  // Column j of level l has the stages after the time 2^(lowest + l), from stage j.
  std::vector<Matrix> levels_;
};

// Row m holds E[X^(m+1)] / (m+1)! for each B_j, and in discrete time E[binomial(X + m, m + 1)].
Matrix moment_basis(const Vector& rates, Index count);
Matrix moment_slopes(const Vector& rates, const Vector& weights, Index count);

}  // namespace sstiep
