// Completes a curve by solves, from where its steps end. Each window of time has its own shift.
#pragma once

#include "passage/krylov.hpp"

namespace sstiep {

// What a long call tells its watcher.
struct Tally {
  Index steps = 0;
  Index solves = 0;
  double step_bytes = 0;  // that one product reads and writes
  double factor_entries = 0;
  double open = 1;  // the error, were the work to end now
};

struct Pace {
  double tolerance;
  double solves_per_time;  // as costly as the steps for that time
  double most_solves;
};

// Makes the solver of a shift.
using Solvers = std::function<Solver(double shift)>;

// The chain of `stride` steps at once. Throws TooMuchWork if it has too many transitions.
SparseChain strided(const SparseChain& chain, Index stride, Budget& budget);

// The distribution after each number of steps below `stride`, as columns.
Matrix starts_within(const SparseChain& chain, Index stride);

// `chances` are the steps' v and d at the end of the curve's head, and `fundamental` has no shift.
// The curve is valid after each window, so the work may be stopped. Throws TooMuchWork if steps are
// quicker.
void add_windows(Curve& curve, const Pairs& chances, Matrix starts, const Solvers& solvers,
                 const Solver& fundamental, const Pace& pace, Tally& tally, Budget& budget);

}  // namespace sstiep
