// A chain as a delay line and an invariant cone. invariant_cone.cpp has the theory.
//
// Blocks in series carry the poles. States at their exit then delay the law, until its dominant
// pole has made the start nonnegative. That ends whenever a real pole dominates and the law is
// positive.
#pragma once

#include "chains/chain.hpp"
#include "chains/realization.hpp"
#include "runtime/monitor.hpp"

namespace sstiep {

// The most states beyond a law's order that a chain may have.
constexpr Index kMostExtraStates = 500;

// The law that a cone must hold.
struct ConeProblem {
  // The law as (c, A - I, b). It has left eigenvectors if the chain is to have a P.
  Realization x;
  // The largest rate at which a state may be left.
  double fastest = 1;
  // The poles of A - I in each reading that rounding allows. The computed poles come last.
  std::vector<ComplexVector> spectra;
  // The absolute error of c.
  double noise = 0;

  // Returns the dominant pole of A - I.
  double top() const { return largest_entry(spectra.back().real()); }

  // Returns the matrix of one step at this rate.
  Matrix step(double rate) const { return shifted(x.A / rate, 1); }
};

// A cone with (A - I) rays = rays inner and b = rays entry. Between the cone's states and the exit
// lie `delay` states, each of which is left at `rate`.
struct DelayedCone {
  Matrix rays;
  Matrix inner;
  Vector entry;
  Index delay = 0;
  double rate = 1;

  Index states() const { return delay + entry.size(); }

  // Returns the largest rate at which a state is left.
  double fastest() const { return std::max(-inner.diagonal().minCoeff(), delay > 0 ? rate : 0); }
};

// Returns the start's weights on the delay line, and the c that is left for the cone.
std::pair<Vector, Vector> delayed_output(const ConeProblem& problem, Index delay, double rate);

// Returns the cone's chain, uniformized at `speedup` times the law's own rate.
std::optional<Chain> chain_of_cone(const ConeProblem& problem, const DelayedCone& cone,
                                   double speedup, Control& control);

// Returns delayed series of blocks with at most `most` states: the smallest first, and then those
// that were found with it.
std::vector<DelayedCone> planned_cones(const ConeProblem& problem, Index most, Control& control);

struct ShrunkCones {
  std::vector<DelayedCone> cones;  // each has one state fewer than the one before
  double misfit;                   // how near the last search came to the cone that it looked for
};

// Takes states out of the cone one at a time, down to `least` states, and lets the others move to
// make up for it. Every budget is multiplied by `effort`.
ShrunkCones shrunk_cones(const ConeProblem& problem, DelayedCone cone, Index least, double effort,
                         Monitor& monitor);

// Returns a larger chain for real, simple poles, if it has fewer than `below` states. It needs no
// ill-conditioned change of basis.
std::optional<Chain> delayed_block_sum(const Vector& lam, const Vector& beta, Index below);

}  // namespace sstiep
