// Repeated squaring of a substochastic matrix reaches any time at logarithmic cost. Only
// nonnegative numbers are added and multiplied, so tiny probabilities keep their relative accuracy
// in both tails.
//
// In continuous time the chain is uniformized (Jensen, 1953): it steps at the events of a Poisson
// process, and the unit of time is the mean interval between those events. The squares advance by
// whole units, and a Poisson series covers the remaining fraction. The matrix for one unit is
// itself squared up from that for a short unit, 1 / N as long, where N is at least 8 times the
// number of states. Even a path through all the states then takes so few steps in any one short
// unit that a short series gives its probability with a small relative error.
//
// If absorption is rare, hundreds of squares lie between the time by which the chain has mixed and
// the time at which absorption becomes noticeable. These squares are all equal up to rounding, or
// in a periodic chain they repeat in a short cycle. So they share their matrices, and only their
// probabilities of absorption are computed.
#pragma once

#include <memory>

#include "runtime/control.hpp"

namespace sstiep {

// A matrix is squared repeatedly to at most this many powers, as 2^1000 is near the largest double.
constexpr Index kMostLevels = 1000;
// Results are reliable up to 2^kSureLevels steps, or expected uniformized steps. A probability
// below 1e-307 per step is lost to underflow. Over 2^960 steps the loss adds up to less than 1e-18,
// but later it may matter.
constexpr Index kSureLevels = 960;
// The uniformization series over a short time, with at most 1/8 expected steps, has this many
// terms: (1/8)^14 / 14! < 3e-24.
constexpr Index kShortTerms = 14;
// The uniformization series over a time with at most one expected step has up to this many terms
// more than there are states: 1 / 24! < 2e-24.
constexpr Index kSpareSteps = 24;

// The effect of a fixed span of time. Column i of `to` is the distribution over the states at its
// end, starting from state i, and absorbed(i) is the probability of absorption within the span.
struct Jump {
  Matrix to;
  Vector absorbed;
};

// The transition matrix `to` and the probabilities of absorption after some number of repeated
// squarings. Several such levels of squaring may share one matrix.
struct Level {
  std::shared_ptr<const Matrix> to;
  Vector absorbed;
  // Whether the matrix `to` is shared with an earlier level of the repeated squaring.
  bool is_repeated = false;
};

// Returns the transition matrices and probabilities of absorption over 1, 2, 4, ... times the span
// of time of `first`. They end with the first for which `is_last` is true, or after kMostLevels of
// them. Throws TooMuchWork if the distinct matrices would have more than `most_entries` entries in
// all.
std::vector<Level> doublings(Jump first, bool (*is_last)(const Level&), double most_entries,
                             Control& control);

// A chain in discrete time, or the uniformization of one in continuous time.
struct Uniformized {
  Uniformized(Vector alpha, const Matrix& A, const Vector& exits, bool continuous, double at_zero);

  Index size() const { return initial.size(); }
  // Returns how many times 1 / rate is halved to give the short time over which the transition
  // matrix is summed as a series. As many squarings then give the matrix over the time 1 / rate.
  int halvings() const;

  Vector initial;
  bool continuous;
  // P(X = 0). It is stored because 1 - sum(initial) would round a tiny value to 0.
  double at_zero;
  // The uniformization rate, or 1 in discrete time.
  double rate;
  Jump step;
};

// The distributions over the states at several times, with the probabilities of absorption by those
// times. Equal times share a column.
struct Walks {
  Matrix states;
  Vector absorbed;
  // For each time, the index of its column in `states` and of its entry in `absorbed`.
  Indices column;
};

// The repeated squares of a chain's matrix. Level j has the transition matrix over 2^j units of
// time, where a unit is one step, or 1 / (uniformization rate). The last level's matrix has
// underflowed to 0, unless the limit of kMostLevels levels was reached.
class Squares {
 public:
  Squares(const Uniformized& chain, double most_entries, Control& control);

  Index levels() const { return count(jumps_); }
  const Level& operator[](Index level) const { return jumps_[level]; }

  // Returns the state distributions after each of the `times`, starting from `initial`. The times
  // must be ascending whole numbers of steps, or in continuous time of 1 / (uniformization rate).
  // Times with the same leading bits share the matrix products for those bits.
  Walks advance(const Vector& initial, Vector times, Control& control) const;

  // Advances the state distribution in column sources[k] of `walks` by 2^level units of time, and
  // writes the result to column targets[k], for each k.
  void jump(Index level, const Indices& sources, const Indices& targets, Walks& walks,
            Control& control) const;

 private:
  std::vector<Level> jumps_;
};

}  // namespace sstiep
