// Advances the vector of survival probabilities v(t) = exp(T t) 1 over a long window of time, by
// the shift-and-invert Arnoldi process on M = c (s I - T)^-1 (van den Eshof and Hochbruck, 2006).
// The shift is s, and the scale c makes M substochastic.
//
// The process gives M V = V H + f e_m' + F, where F is the solver's error. Let G = s I - c H^-1,
// and w(t) = exp(G t) w(0), with V H w(0) = v. Then y = M V w has the defect
//   y' - T y = -c (f e_m' + F) H^-1 w,
// and differs from V H w by (f e_m' + F) w. Since exp(T t) never increases the maximum norm, the
// error of V H w(t) is at most the sum of that difference at the times 0 and t, and of the defect's
// integral from 0 to t. The fastest rate appears nowhere in this bound, so stiffness costs no
// accuracy, and the errors of successive windows simply add up. In discrete time T = P - I, and the
// same holds with sums in place of integrals.
//
// A chain with the period d is followed in strides of d steps. The process then starts not from the
// vector 1, but from each state's probability h of being absorbed at the first step of some stride.
// The vector 1 is the sum of P^r h over r < d. So h gives the survival function, and also the
// probability of each single step without cancellation.
//
// The defect is integrated on a grid whose spacing doubles only while polynomials still fit every
// entry of w. H is never diagonalized, since its eigenvectors are ill-conditioned.
#pragma once

#include "chains/moments.hpp"
#include "passage/curve.hpp"

namespace sstiep {

// The operator M = scale (shift I - T)^-1 of the Arnoldi process. `solver` applies the inverse.
struct Shifted {
  Solver solver;
  double shift;
  double scale;
};

// The lifetime law over one interval of time (the window), as approximated in one Krylov space.
struct Window {
  // The Chebyshev series of the law on consecutive parts of this window of time. Their times count
  // from the window's beginning.
  std::vector<Piece> pieces;
  double length = 0;
  // A bound on the error that this window of time adds to any state's survival probability.
  double error = 0;
  // The largest estimated error with which a Chebyshev series in `pieces` fits the survival
  // function.
  double misfit = 0;
  // The coordinates, in the Krylov basis, of the propagated vector at the end of this window of
  // time.
  Vector weights;
  // The law's probability or density (`point`) and its survival function at the end of this window
  // of time. If several steps are taken at a time, there is an entry for each of them.
  Vector point;
  Vector survival;
  // Whether only a geometric or exponential tail follows this window of time.
  bool is_last = false;
  // Whether the law is a single exponential, within `error`, from the end of this window of time
  // on.
  bool is_exponential = false;
};

// Advances a chain's survival probabilities over successive intervals of time by the
// shift-and-invert Arnoldi process. The storage of the basis is reused for each interval.
class Krylov {
 public:
  // A discrete chain may be followed d steps at a time. Column r of `starts` is its distribution
  // over the states after r steps, for r < d. In continuous time the only column is the initial
  // vector.
  Krylov(Matrix starts, bool is_discrete, Budget& budget);

  // Advances v, the states' survival probabilities, in a Krylov space of at most `most_vectors`
  // vectors. Returns the law over the longest interval of time found whose error is at most
  // `allowed`. If there is no such interval, the result's `length` is 0 and its `is_last` is false.
  Window window(const Vector& v, const Shifted& shifted, Index most_vectors, double allowed);

  // Returns the vector that was passed to window(), advanced to the end of the interval `window`,
  // which must be the result of the latest such call.
  Vector end_of(const Window& window) const;

  Index most_vectors() const { return basis_.cols() - 1; }
  Index solves() const { return solves_; }

 private:
  void extend(Index m, const Shifted& shifted);
  Window integrate(Index m, double norm, const Shifted& shifted, double allowed) const;

  Matrix starts_;
  bool is_discrete_;
  Budget& budget_;
  Matrix basis_;
  Matrix hessenberg_;
  // Entry (r, j) is the inner product of Krylov vector j with the chain's distribution after r
  // steps.
  Matrix outputs_;
  // The maximum norm of each basis vector.
  Vector largest_entries_;
  // For each Arnoldi step, a bound on the maximum norm of the error of its linear solve.
  Vector solver_errors_;
  Index solves_ = 0;
};

}  // namespace sstiep
