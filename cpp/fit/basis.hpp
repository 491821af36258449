// Evaluates the components of an acyclic phase-type law in the canonical form CF1. That form has
// stages with descending rates. B_j is the sum of the times spent in its first j stages, and the
// form's law is a mixture of the laws of the B_j. Every acyclic chain has such a form (Cumani,
// 1982).
#pragma once

#include "fit/birth_chain.hpp"
#include "runtime/budget.hpp"

namespace sstiep {

// The points at which a fit evaluates a lifetime's law. Each point, called a probe, is a time at
// which either the density or the survival function is wanted.
struct Probes {
  Probes(Vector given_times, std::vector<bool> densities, bool is_discrete)
      : times(std::move(given_times)), is_density(std::move(densities)), discrete(is_discrete) {
    for (Index m = 0; m < times.size(); ++m) {
      double rest = gap(m);
      while (rest > 0) {
        gap_exponents.push_back(std::ilogb(rest));
        rest -= std::ldexp(1.0, gap_exponents.back());
      }
      exponent_starts.push_back(count(gap_exponents));
    }
  }

  // The times at which the law is evaluated, in ascending order. A time with fewer significant bits
  // takes fewer products with repeatedly squared transition matrices to reach.
  Vector times;
  // For each time, true if the density is wanted there, and false if the survival function is. In
  // discrete time, the density at time k - 1 means P(X = k).
  std::vector<bool> is_density;
  bool discrete;
  bool needs_cdf = false;  // whether a TimeBasis must also compute the cdf at each time
  // Each gap between consecutive times is a sum of powers of two. This lists their exponents gap by
  // gap, in descending order within a gap.
  std::vector<int> gap_exponents;
  // Entry m is the index in gap_exponents of the first binary exponent of times(m) - times(m - 1).
  Indices exponent_starts{0};

  // Returns the difference between time m and the previous time, or time m itself if m is 0.
  double gap(Index m) const { return times(m) - (m > 0 ? times(m - 1) : 0); }
};

// The density or survival function, at each time of a Probes, of each B_j, the time to pass the
// first j stages of a chain in series. With the constructor's `keeps_tails`, the values keep their
// relative accuracy in both tails, and row m is divided by exp(offsets(m)) so that it does not
// underflow.
//
// "Level l" is the transition matrix of the stages over the time 2^(lowest_exponent_ + l).
class TimeBasis {
 public:
  TimeBasis(const Probes& probes, const Vector& rates, bool keeps_tails, Budget& budget);

  // For the mixture in which weights(j) is the chance that the lifetime ends on leaving stage j,
  // returns the derivatives of the density or survival function at each time (rows) by the
  // logarithms of the rates (columns). Row m is divided by exp(offsets(m)).
  Matrix slopes(const Vector& weights, Budget& budget) const;

  // Entry (m, j) is the density or survival function, at time m, of the time to leave stage j.
  Matrix values;
  Vector offsets;  // row m of `values` has been divided by exp(offsets(m))
  // Entry (m, j) is the chance of having left stage j by time m. Empty unless probes.needs_cdf.
  Matrix cdfs;

 private:
  // Chooses the times 2^e over which transition matrices are formed by repeated squaring, and the
  // time from which they are used. Any other stretch of time is covered by uniformization.
  void choose_levels();
  // Returns the earliest time at which uniformization must give the tiny chance of having passed
  // all stages with relative accuracy. That is `time`, or infinity if the tails need no such
  // accuracy.
  double reach(double time) const { return keeps_tails_ ? time : kInfinity; }
  // Returns a view of block number `level` of `all`, which holds one block for each repeated square
  // of the transition matrix, side by side.
  Columns level_block(const Matrix& all, Index level) const;
  // Writes to `level` the transition matrix over the time 2^lowest_exponent_, by uniformization. If
  // `copies` is not null, it gets the transitions into the extra states whose chances are the cdf's
  // derivatives by the log rates. Otherwise finishes[j] gets the chance of leaving the last stage
  // in that time, from stage j. `level` and `copies` must hold zeros on entry.
  void first_level(BirthChain& chain, double* level, double* copies, double* finishes) const;
  // Appends to levels_ the transition matrix over the next power of two in time, from column
  // `first` on. If the cdf is needed, the matching column of `finishes` gets the chance of leaving
  // the last stage within that time, from each stage.
  void add_level(Index first, BirthChain& chain, Matrix& finishes, Budget& budget);
  // Advances the distribution `stages` through the evaluation times, by callbacks that update it.
  // To reach time m, calls jump(level, first) for each stored transition matrix to apply, then
  // rest(time, m) for any time left over, then visit(m). The entries of `stages` before `first` are
  // 0.
  template <class Jump, class Rest, class Visit>
  void walk(BirthChain& chain, const Vector& stages, const Jump& jump, const Rest& rest,
            const Visit& visit) const;

  const Probes* probes_;
  Vector rates_;
  bool keeps_tails_;
  // The logarithm of each stage's chance of lasting one unit of time, minus the same logarithm for
  // a stage with the rate shift_.
  Eigen::ArrayXd log_staying_;
  // Against underflow, the chances at time t are divided by the chance that a stage with this rate
  // lasts until t. It is about the slowest rate, or 0 for no scaling.
  double shift_ = 0;
  // The logarithm of the chance that a stage with the rate shift_ lasts for one unit of time.
  double decay_ = 0;
  int lowest_exponent_ = 0;      // the shortest stored transition matrix covers this power of two
  double levels_used_from_ = 0;  // earlier times are reached by uniformization alone
  Index level_count_ = 0;
  // The transition matrices over the times 2^(lowest_exponent_ + l) for l = 0, 1, ..., side by
  // side. Column j of each is the scaled distribution over the stages after its time, from stage j.
  Matrix levels_;
  Matrix staying_;  // column l is the diagonal of transition matrix l in levels_
  // For each transition matrix in levels_, the first column that was computed. The earlier stages
  // hold no probability any more when that matrix is first used.
  Indices first_columns_;
};

// Returns TimeBasis::values, unscaled and to absolute accuracy.
Matrix time_basis(const Probes& probes, const Vector& rates, Budget& budget);

// Returns the first `count` reduced moments of the time X to pass the first j stages, with a column
// for each j. Row m holds E[X^(m+1)] / (m+1)!, or in discrete time E[binomial(X + m, m + 1)].
Matrix moment_basis(const Vector& rates, Index count);

// Returns the derivatives of the entries of moment_basis(rates, count) * weights (rows) with
// respect to the logarithms of the rates (columns).
Matrix moment_slopes(const Vector& rates, const Vector& weights, Index count);

}  // namespace sstiep
