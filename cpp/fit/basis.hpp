// The laws that a canonical form mixes. The canonical form CF1 has stages with descending rates.
// B_j is the sum of the times spent in its first j stages, and the form's law is a mixture of the
// laws of the B_j. Every acyclic chain has such a form (Cumani, 1982).
#pragma once

#include "fit/birth_chain.hpp"
#include "runtime/budget.hpp"

namespace sstiep {

// The times at which a fit evaluates a law. Each probe is the value of the density or of the
// survival function at one time, and so is linear in the mixture's weights.
struct Probes {
  Probes(Vector times, std::vector<bool> is_density, bool discrete);

  // The times ascend. A time with fewer significant bits takes fewer matrix products to reach.
  Vector times;
  // Whether each probe is of the density, and not of the survival function. In discrete time, the
  // density probe at time k - 1 is P(X = k).
  std::vector<bool> is_density;
  bool discrete;
  bool needs_cdf = false;  // whether a TimeBasis must also compute the cdf at each time
  // Each gap between consecutive times is a sum of powers of two. This lists their exponents gap by
  // gap, in descending order within a gap.
  std::vector<int> gap_exponents;
  // The exponents of gap m begin at gap_exponents[exponent_starts[m]].
  Indices exponent_starts{0};

  // Returns the time to probe m from the previous probe, or from 0 for the first probe.
  double gap(Index m) const { return times(m) - (m > 0 ? times(m - 1) : 0); }
};

// The value of every probe for each B_j, the sum of the first j stages. With `keeps_tails`, the
// values keep their relative accuracy in both tails, and row m is divided by exp(offsets(m)) so
// that it does not underflow.
//
// "Level l" is the transition matrix of the stages over the time 2^(lowest_exponent_ + l).
class TimeBasis {
 public:
  TimeBasis(const Probes& probes, const Vector& rates, bool keeps_tails, Budget& budget);

  // Returns the derivatives of the probes (rows) with respect to the logarithms of the rates
  // (columns), for the mixture with these weights. The rows are scaled as in `values`.
  Matrix slopes(const Vector& weights, Budget& budget) const;

  Matrix values;   // a row for each probe, and a column for each B_j
  Vector offsets;  // row m of `values` has been divided by exp(offsets(m))
  Matrix cdfs;     // the unscaled cdf of each B_j at each time; empty unless probes.needs_cdf

 private:
  // Chooses the powers of two for which transition matrices are formed, and the time from which
  // they are used. Any other stretch of time is covered by the uniformization series.
  void choose_levels();
  // Returns the argument `reach` of BirthChain::advance for a probe at this time. It is infinite if
  // the tails need no relative accuracy.
  double reach(double time) const { return keeps_tails_ ? time : kInfinity; }
  // Returns the block of one level, from a matrix that has the blocks of all levels side by side.
  Columns level_block(const Matrix& all, Index level) const;
  // Computes the transition matrix over the shortest time into `level`, by uniformization. If
  // `copies` is not null, it gets the transitions into the copies of the stages. Otherwise
  // finishes[j] gets the chance of leaving the last stage in that time, from stage j. `level` and
  // `copies` must hold zeros on entry.
  void first_level(BirthChain& chain, double* level, double* copies, double* finishes) const;
  // Computes the next level's transition matrix, from column `first` on. If the probes need the
  // cdf, the level's column of `finishes` gets the chances of leaving the last stage in its time.
  void add_level(Index first, BirthChain& chain, Matrix& finishes, Budget& budget);
  // Advances through the probes in order. For the gap before probe m, calls jump(level, first) for
  // each power of two that has a level, then rest(time, m) for any time left over, then visit(m).
  // The callbacks update `stages`, whose entries before `first` are 0.
  template <class Jump, class Rest, class Visit>
  void walk(BirthChain& chain, const Vector& stages, const Jump& jump, const Rest& rest,
            const Visit& visit) const;

  const Probes* probes_;
  Vector rates_;
  bool keeps_tails_;
  // The logarithm of each stage's scaled chance of staying for one unit of time.
  Eigen::ArrayXd log_staying_;
  // All chances are divided by the survival function of a stage with this rate.
  double shift_ = 0;
  // The logarithm of the chance that a stage with the rate shift_ lasts for one unit of time.
  double decay_ = 0;
  int lowest_exponent_ = 0;      // level 0 covers the time 2^lowest_exponent_
  double levels_used_from_ = 0;  // probes before this time are reached by uniformization alone
  Index level_count_ = 0;
  // The transition matrices of all levels, side by side. Column j of a level is the distribution
  // over the stages after the level's time, starting from stage j.
  Matrix levels_;
  Matrix staying_;  // column l is the diagonal of level l
  // The first column that was computed in each level. The earlier stages are already empty when the
  // level is first used.
  Indices first_columns_;
};

// Returns the first `count` reduced moments of each B_j, with a column for each j. Row m holds
// E[X^(m+1)] / (m+1)!, or in discrete time E[binomial(X + m, m + 1)].
Matrix moment_basis(const Vector& rates, Index count);

// Returns the derivatives of the mixture's first `count` reduced moments (rows) with respect to the
// logarithms of the rates (columns).
Matrix moment_slopes(const Vector& rates, const Vector& weights, Index count);

}  // namespace sstiep
