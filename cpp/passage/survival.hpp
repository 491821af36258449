// The law of a large chain, by steps or by solves, whichever is cheaper.
//
// Steps come first, and often finish. Their cost is the mixing time times the fastest rate, which
// only the closing of their bracket reveals. The cost of solves is known from the ordering, so that
// is computed once the steps have cost about as much, and the solves take over where they pay.
// A chain with long delays has a third method, in delays.hpp.
#pragma once

#include "passage/windows.hpp"

namespace sstiep {

constexpr double kEarlyShare = 1.0 / 256;  // of the most work, before a forecast may refuse

struct Aim {
  double tolerance;
  bool is_relative;  // the steps then go on until the far tail has its relative accuracy too
  double most_work;  // in entries of a sparse product, which take about half a nanosecond
};

struct Survival {
  Curve curve;
  Tally tally;
  bool is_stopped = false;               // by the time limit or the watcher
  std::shared_ptr<SparseChain> divided;  // the chain without the common divisor of its delays
  std::shared_ptr<SparseChain> row;  // if steps sufficed, a chain with the same first four moments
  std::shared_ptr<Moments> moments;  // may be null if it was stopped
};

// The chain must outlive the result, which is updated as the work goes on. Throws TooMuchWork.
void find_survival(const SparseChain& chain, double at_zero, const Aim& aim, Survival& found,
                   Budget& budget);

// How much work on steps is worth trying before the ordering, by the widest level of a search.
double patience_for(const SparseChain& chain, const Components& components, Budget& budget);

// Of one factorization.
double work_of(const Elimination& plan);

// The moments from the chain's factors, or null if those would take over `most_work`.
std::shared_ptr<Moments> moments_if_quick(const SparseChain& chain, double at_zero,
                                          double most_work, Budget& budget);

// How many more steps will close a gap, from how it has fallen since half as many.
class Forecast {
 public:
  // `gap` is relative to its tolerance.
  double steps_left(Index taken, double gap);

 private:
  std::vector<std::pair<double, double>> history_;
};

}  // namespace sstiep
