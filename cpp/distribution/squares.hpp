// Repeated squaring of a substochastic matrix reaches any time at logarithmic cost. Only
// nonnegative numbers are added and multiplied, so tiny probabilities keep their relative accuracy
// in both tails.
//
// In continuous time the chain is uniformized (Jensen, 1953): it steps at the events of a Poisson
// process, and time is counted in that process's mean intervals. Whole units are taken by the
// squares, and the fraction that is left by the Poisson series. One unit is itself squared up from
// N short ones, with N at least 8 times the states. A path through all the states then has so few
// steps in any one of them that a short series keeps even its probability right in relative terms.
//
// Where absorption is rare, hundreds of squares lie between the time by which the chain has mixed
// and the time at which absorption shows. They are all equal to rounding, or in a periodic chain
// they repeat in a short cycle. So they share their matrices, and only their chances of absorption
// are computed.
#pragma once

#include <memory>

#include "runtime/control.hpp"

namespace sstiep {

constexpr Index kMostLevels = 1000;  // of squaring: 2^1000 is near the largest double
// A chance below 1e-307 in one unit of time is lost to underflow. It adds up to less than 1e-18
// over 2^960 units, and after that it may show.
constexpr Index kSureLevels = 960;
constexpr Index kShortTerms = 14;  // of the Poisson series for a short unit: (1/8)^14 / 14! < 3e-24
constexpr Index kSpareSteps = 24;  // and for a whole one, beyond the longest path: 1 / 24! < 2e-24

// Where some number of steps leads. Column i of `to` is the distribution after them from state i.
struct Jump {
  Matrix to;
  Vector absorbed;
};

// A Jump whose matrix other jumps may share.
struct Level {
  std::shared_ptr<const Matrix> to;
  Vector absorbed;
  bool is_repeated = false;  // an earlier level has the same matrix
};

// The jump `first`, and then its doublings up to the one that `is_last`, or up to kMostLevels.
// Throws TooMuchWork if their matrices would have over `most_entries`.
std::vector<Level> doublings(Jump first, bool (*is_last)(const Level&), double most_entries,
                             Control& control);

// A chain in discrete time, or the uniformization of one in continuous time.
struct Uniformized {
  Uniformized(Vector alpha, const Matrix& A, const Vector& exits, bool continuous, double at_zero);

  Index size() const { return initial.size(); }
  int halvings() const;  // from a unit of time to a short one

  Vector initial;
  bool continuous;
  double at_zero;  // P(X = 0), which may be too small for `initial` to show
  double rate;     // of the steps; 1 in discrete time
  Jump step;
};

// The distribution over the states at some times, with one column for each distinct time.
struct Walks {
  Matrix states;
  Vector absorbed;
  Indices column;  // of each time
};

// Level j is the jump over 2^j units of time. Nothing survives the last one, unless there are
// kMostLevels.
class Squares {
 public:
  Squares(const Uniformized& chain, double most_entries, Control& control);

  Index levels() const { return count(jumps_); }
  const Level& operator[](Index level) const { return jumps_[level]; }

  // The times are whole and ascend. Those that share their leading bits share the work for them.
  Walks advance(const Vector& initial, Vector times, Control& control) const;

  // Takes one jump from each column of `sources`, and writes it to the column of `targets`.
  void jump(Index level, const Indices& sources, const Indices& targets, Walks& walks,
            Control& control) const;

 private:
  std::vector<Level> jumps_;
};

}  // namespace sstiep
