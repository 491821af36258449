// Continues a lifetime law beyond the first steps, which were computed one by one, by
// shift-and-invert Krylov methods. Time is covered by successive intervals, called windows, each
// with its own Krylov space and a shift that suits its time scale.
#pragma once

#include "passage/krylov.hpp"

namespace sstiep {

// The progress of a long computation, as it is reported to the caller's callback.
struct Tally {
  Index steps = 0;
  Index solves = 0;
  // The number of bytes that one step of the chain, a sparse product, reads and writes.
  double step_bytes = 0;
  double factor_entries = 0;
  // The error that the result would have if the computation ended now.
  double open = 1;
};

// The accuracy that the Krylov method must reach for a lifetime law, and the limits on its number
// of linear solves.
struct SolveLimits {
  double tolerance;
  // The number of linear solves that cost as much as stepping the chain through one unit of
  // continuous time, or through the steps that the Krylov method takes at once in discrete time.
  double solves_per_time;
  double most_solves;
};

// A function that returns the solver for shift I - T, given the shift.
using Solvers = std::function<Solver(double shift)>;

// Returns the discrete chain whose one step is `stride` steps of `chain`. Throws TooMuchWork if
// that chain has too many transitions.
SparseChain strided(const SparseChain& chain, Index stride, Budget& budget);

// Returns a matrix whose column r is the chain's distribution over the states after r steps, for
// r < stride.
Matrix distributions_in_stride(const SparseChain& chain, Index stride);

// Completes the lifetime law `curve`, whose first steps are tabulated, with Chebyshev series from
// Krylov spaces and a geometric or exponential tail. `chances` has each state's probabilities, at
// the end of the table, of having survived (row 0) and of being absorbed at the next step (row 1).
// `starts` comes from distributions_in_stride, and `fundamental` is the solver for the shift 0.
// `curve` is valid after each Krylov space, so the work may be interrupted. Throws TooMuchWork if
// stepping the chain would be quicker, and TooRare if a state's mean lifetime is too long for
// doubles.
void add_windows(Curve& curve, const Pairs& chances, Matrix starts, const Solvers& solvers,
                 const Solver& fundamental, const SolveLimits& limits, Tally& tally,
                 Budget& budget);

}  // namespace sstiep
