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
  // The binary exponents of each gap, which descend. Those of gap m begin at first_jumps[m].
  std::vector<int> jumps;
  Indices first_jumps{0};

  double gap(Index m) const { return times(m) - (m > 0 ? times(m - 1) : 0); }
};

// The probes of each B_j. With `keeps_tails`, they have their relative accuracy in both tails, and
// are divided by exp(offsets) so that none underflows.
class TimeBasis {
 public:
  TimeBasis(const Probes& probes, const Vector& rates, bool keeps_tails, Budget& budget);

  // The derivatives of the mixture's probes by the logarithms of the rates.
  Matrix slopes(const Vector& weights, Budget& budget) const;

  Matrix values;
  Vector offsets;
  Matrix ended;  // the cdf of each B_j, if the probes need it. It is not scaled.

 private:
  void choose_levels();
  double reach(double time) const { return keeps_tails_ ? time : kInfinity; }
  Columns part_of(const Matrix& all, Index level) const;
  void first_level(BirthChain& chain, double* level, double* copies, double* finishes) const;
  void add_level(Index first, BirthChain& chain, Matrix& finishes, Budget& budget);
  template <class Jump, class Rest, class Visit>
  void walk(BirthChain& chain, const Vector& stages, const Jump& jump, const Rest& rest,
            const Visit& visit) const;

  const Probes* probes_;
  Vector rates_;
  bool keeps_tails_;
  Eigen::ArrayXd decays_;  // of each stage, in a unit of time
  double shift_ = 0;
  double decay_ = 0;  // the offset for each unit of time
  int lowest_ = 0;
  double leveled_from_ = 0;  // earlier times take the series alone
  Index level_count_ = 0;
  // Side by side. Column j of level l has the stages after the time 2^(lowest + l), from stage j.
  Matrix levels_;
  Matrix staying_;  // column l is that level's diagonal
  Indices firsts_;  // each level's first column; the stages before it are empty by its first use
};

// Row m holds E[X^(m+1)] / (m+1)! for each B_j, and in discrete time E[binomial(X + m, m + 1)].
Matrix moment_basis(const Vector& rates, Index count);
Matrix moment_slopes(const Vector& rates, const Vector& weights, Index count);

}  // namespace sstiep
