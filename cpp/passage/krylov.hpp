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

// The law over one interval of time, as approximated in one Krylov space.
struct Window {
  // The polynomial pieces, whose times count from the beginning of the window.
  std::vector<Piece> pieces;
  double length = 0;
  // A bound on the error that the window adds to any entry of v.
  double error = 0;
  // The largest estimated error of the pieces' polynomial fit to the survival function.
  double misfit = 0;
  // The coordinates of v in the Krylov basis, at the end of the window.
  Vector weights;
  // The point value and the survival function at the end of the window, for each step of a stride.
  Vector point;
  Vector survival;
  // Whether the law is complete with this window, so that only the tail follows.
  bool is_last = false;
  // Whether the law is a single exponential, within `error`, from the end of the window on.
  bool is_exponential = false;
};

// The Arnoldi process, whose storage is reused from one window to the next.
class Krylov {
 public:
  // Column r of `starts` is the distribution over the states after r steps, for each step r of a
  // stride. In continuous time the only column is the initial vector.
  Krylov(Matrix starts, bool is_discrete, Budget& budget);

  // Advances v over the longest window found whose error is at most `allowed`, with at most
  // `most_vectors` basis vectors. The result has the length 0 and is not `is_last` if there is
  // none.
  Window window(const Vector& v, const Shifted& shifted, Index most_vectors, double allowed);

  // Returns v at the end of `window`, which must be the result of the latest call of window().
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
  // The transpose of `starts_` times the basis.
  Matrix outputs_;
  // The maximum norm of each basis vector.
  Vector largest_entries_;
  // A bound on the maximum norm of each column of the solver's error F.
  Vector solver_errors_;
  Index solves_ = 0;
};

}  // namespace sstiep
