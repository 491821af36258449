// Computes the lifetime law of a large chain, either by steps (steps.hpp) or by linear solves
// (windows.hpp), whichever is cheaper.
//
// Steps are tried first, and often suffice. They cost the mixing time times the fastest rate, which
// becomes known only as their bracket on the hazard closes. The cost of solves is known once the
// states are ordered for elimination. So that ordering is computed when the steps have cost about
// as much as it will, and solves take over if they are then forecast to be cheaper. A chain with
// long delays has a third method, in delays.hpp.
//
// Work is counted in entries of a sparse product, each of which takes about half a nanosecond.
#pragma once

#include "passage/windows.hpp"

namespace sstiep {

// This share of the work limit must be spent before a forecast alone may end a computation as too
// long.
constexpr double kShareBeforeRefusal = 1.0 / 256;

// The accuracy that is wanted of a law, and the limit on the work.
struct Aim {
  double tolerance;
  // If true, only steps are used, and they go on until even the far tail has a small relative
  // error.
  bool is_relative;
  // The limit on the work, in entries of a sparse product.
  double most_work;
};

// The computed law of a chain's lifetime, with its moments and the work that it took.
struct Survival {
  Curve curve;
  Tally tally;
  // Whether the time limit or the caller's callback stopped the computation early.
  bool is_stopped = false;
  // The chain with its delays divided by their common divisor, or null if that divisor is 1.
  std::shared_ptr<SparseChain> divided;
  // A small chain in series that has the curve's law, and so the same first four moments as the
  // large chain. It is null unless the moments come from the steps.
  std::shared_ptr<SparseChain> row;
  // The moments of the lifetime. It may be null if the computation was stopped.
  std::shared_ptr<Moments> moments;
};

// Computes the chain's lifetime law into `found`, which is updated as the work goes on. `at_zero`
// is P(X = 0). The chain must outlive `found`. Throws TooMuchWork if no method is within
// aim.most_work.
void find_survival(const SparseChain& chain, double at_zero, const Aim& aim, Survival& found,
                   Budget& budget);

// Returns how much work is worth spending on steps before the states are ordered for elimination.
// It is a rough estimate of a factorization's cost, from the widest level of a breadth-first
// search.
double work_before_ordering(const SparseChain& chain, const Components& components, Budget& budget);

// Returns the cost of one factorization by the plan, in entries of a sparse product.
double factorization_work(const Elimination& plan);

// Factorizes the chain and returns its moments, or returns null if the factorization would cost
// more than `most_work`.
std::shared_ptr<Moments> moments_if_quick(const SparseChain& chain, double at_zero,
                                          double most_work, Budget& budget);

// Forecasts how many more steps an error needs to reach its tolerance, by extrapolating its
// geometric decay over the last quarter of the steps.
class Forecast {
 public:
  // Records that the error is `gap` times its tolerance after `taken` steps. Returns the forecast
  // number of further steps, or infinity if the error has not been seen to fall.
  double steps_left(Index taken, double gap);

 private:
  // The pairs (steps taken, logarithm of the gap) of all calls so far.
  std::vector<std::pair<double, double>> history_;
};

}  // namespace sstiep
