// Extends a curve beyond its head of steps, by linear solves. Time is covered by successive
// windows, each with its own Krylov space and a shift that suits its time scale.
#pragma once

#include "passage/krylov.hpp"

namespace sstiep {

// The progress of a long computation, as it is reported to the caller's callback.
struct Tally {
  Index steps = 0;
  Index solves = 0;
  // The number of bytes that one step reads and writes.
  double step_bytes = 0;
  double factor_entries = 0;
  // The error that the result would have if the computation ended now.
  double open = 1;
};

// The accuracy that the windows must reach, and the limits on their number of solves.
struct SolveLimits {
  double tolerance;
  // The number of solves that cost as much as the steps for one unit of time, or for one stride.
  double solves_per_time;
  double most_solves;
};

// A function that returns the solver for shift I - T, given the shift.
using Solvers = std::function<Solver(double shift)>;

// Returns the discrete chain whose one step is `stride` steps of `chain`. Throws TooMuchWork if
// that chain has too many transitions.
SparseChain strided(const SparseChain& chain, Index stride, Budget& budget);

// Returns a matrix whose column r is the distribution over the states after r steps, for r <
// stride.
Matrix distributions_in_stride(const SparseChain& chain, Index stride);

// Appends polynomial pieces and a tail to the curve's head. `chances` has the vectors v and d of
// steps.hpp at the end of the head, `starts` comes from distributions_in_stride, and `fundamental`
// is the solver for the shift 0. The curve is valid after each window, so the work may be
// interrupted. Throws TooMuchWork if steps would be quicker, and TooRare if a state's mean lifetime
// is too long for doubles.
void add_windows(Curve& curve, const Pairs& chances, Matrix starts, const Solvers& solvers,
                 const Solver& fundamental, const SolveLimits& limits, Tally& tally,
                 Budget& budget);

}  // namespace sstiep
