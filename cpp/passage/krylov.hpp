// Carries the survival chances v(t) = exp(T t) 1 over a long window of time, by Arnoldi's process
// on M = c (s I - T)^-1 (van den Eshof and Hochbruck, 2006). The scale c makes M substochastic.
//
// The process gives M V = V H + f e_m' + F, where F is the solver's error. Let G = s I - c H^-1,
// and w(t) = exp(G t) w(0), with V H w(0) = v. Then y = M V w has the defect
//   y' - T y = -c (f e_m' + F) H^-1 w,
// and differs from V H w by (f e_m' + F) w. As exp(T t) never raises the largest entry, V H w(t) is
// off by at most that difference at 0 and at t, and the defect's integral between them. The fastest
// rate appears nowhere, so stiffness costs no accuracy, and the errors of windows just add up. In
// discrete time T = P - I, and the same holds with sums.
//
// A chain with a period d is followed in strides of d steps. In place of 1, the process then starts
// from the chances h to be absorbed at the first step of a stride. As 1 is the sum of P^r h over
// r < d, that gives the survival function, and each step's own probability without cancellation.
//
// The integral is taken on a grid that widens only while polynomials still follow all of w. H is
// never diagonalized, since its eigenvectors are ill-conditioned.
#pragma once

#include "chains/moments.hpp"
#include "passage/curve.hpp"

namespace sstiep {

struct Shifted {
  Solver solver;
  double shift;
  double scale;
};

struct Window {
  std::vector<Piece> pieces;  // their time counts from its beginning
  double length = 0;
  double error = 0;   // that it adds to any entry of v
  double misfit = 0;  // of its polynomials
  Vector weights;     // of the basis, at its end
  Vector point;       // at its end
  Vector survival;
  bool is_last = false;         // next to nothing survives it
  bool is_exponential = false;  // from its end on
};

class Krylov {
 public:
  // Column r of `starts` is the distribution after r steps. In continuous time there is one.
  Krylov(Matrix starts, bool is_discrete, Budget& budget);

  // The longest window that it finds within `allowed` error. Its length is 0 if there is none.
  Window window(const Vector& v, const Shifted& shifted, Index most_vectors, double allowed);

  // v at the end of the window that it found last.
  Vector end_of(const Window& window) const;

  Index most_vectors() const { return basis_.cols() - 1; }
  Index solves() const { return solves_; }

 private:
  void extend(Index m, const Shifted& shifted);
  Window follow(Index m, double norm, const Shifted& shifted, double allowed) const;

  Matrix starts_;
  bool is_discrete_;
  Budget& budget_;
  Matrix basis_;
  Matrix hessenberg_;
  Matrix outputs_;  // starts' times the basis
  Vector largest_;  // entry of each vector
  Vector noise_;    // bounds each column of F
  Index solves_ = 0;
};

}  // namespace sstiep
