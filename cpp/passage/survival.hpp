// Computes the lifetime law of a large chain, either by stepping the chain (steps.hpp) or by Krylov
// methods with linear solves (windows.hpp), whichever is cheaper.
//
// Steps are tried first, and often suffice. Their number is the mixing time times the fastest rate,
// which becomes known only as the lower and upper bounds on the hazard converge. The cost of solves
// is known once the states are ordered for elimination. So that ordering is computed when the steps
// have cost about as much as it will, and solves take over if they are then forecast to be cheaper.
// A chain with long fixed delays has a third method, in delays.hpp.
//
// Work is counted in sparse multiply-adds, one for each entry of a sparse matrix-vector product.
// Each takes about half a nanosecond.
#pragma once

#include "passage/windows.hpp"

namespace sstiep {

// A computation may be refused for its forecast cost only after it has spent this share of its
// limit on work.
constexpr double kShareBeforeRefusal = 1.0 / 256;

// The accuracy that is wanted of a law, and the limit on the work.
struct Aim {
  double tolerance;
  // If true, stepping the chain does not end at a small absolute error, but goes on until even the
  // far tail has a small relative error. Krylov solves may still take over if they are cheaper.
  bool is_relative;
  // The limit on the work, in multiply-adds of a sparse matrix-vector product.
  double most_work;
};

// The computed law of a chain's lifetime, with its moments and the work that it took.
struct Survival {
  Curve curve;
  Tally tally;
  // Whether the time limit or the caller's callback stopped the computation early.
  bool is_stopped = false;
  // If fixed delays make every lifetime a multiple of some g > 1, this is the smaller chain whose
  // lifetime is the original one divided by g. Otherwise it is null.
  std::shared_ptr<SparseChain> divided;
  // A chain of states in series, one for each recorded step, that has the law `curve` and from
  // which `moments` are computed. It is null if the moments come from solves with the large chain.
  std::shared_ptr<SparseChain> row;
  // The moments of the lifetime. It may be null if the computation was stopped.
  std::shared_ptr<Moments> moments;
};

// Computes the chain's lifetime law into `found`, which is updated as the work goes on. `at_zero`
// is P(X = 0). The chain must outlive `found`. Throws TooMuchWork if no method is within
// aim.most_work.
void find_survival(const SparseChain& chain, double at_zero, const Aim& aim, Survival& found,
                   Budget& budget);

// Returns how many sparse multiply-adds are worth spending on stepping the chain before its states
// are ordered for elimination. It is a rough estimate of a factorization's cost, from the widest
// level of a breadth-first search.
double work_before_ordering(const SparseChain& chain, const Components& components, Budget& budget);

// Returns the cost of one sparse LU factorization by `plan`, in sparse multiply-adds.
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
  // For each call of steps_left so far, the pair (steps taken, log(error / tolerance)).
  std::vector<std::pair<double, double>> history_;
};

}  // namespace sstiep
