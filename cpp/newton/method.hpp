// Newton's method on the eigenvalues: a nonnegative realization with given poles and residues, or a
// nonnegative matrix with given eigenvalues.
//
// The isospectral search keeps the eigenvalues exact and removes negative entries, so it crawls
// where most entries must be 0. This method does the opposite. Its entries are never negative, and
// it solves for the eigenvalues, and then for the residues.
#pragma once

#include "chains/real_form.hpp"
#include "chains/realization.hpp"
#include "newton/mode_equations.hpp"
#include "newton/starts.hpp"

namespace sstiep {

// The poles of a law of total 1 with their residues in c (z I - A)^-1 b, or a spectrum without
// residues. The pairs must be exactly conjugate, and the largest real value must be positive.
struct ModalProblem {
  ComplexVector values;
  ComplexVector residues;
};

// An earlier answer to continue from. For a spectrum, only its matrix counts.
struct WarmStart {
  Realization x;
  // The eigenvalues of its matrix, and their left eigenvectors as rows, if they are known.
  ComplexVector values;
  std::optional<SplitMatrix> P;
};

// An answer has no negative entry. For a spectrum, its b is the Perron vector. Its `left` has the
// eigenvectors in the layout of ConjugatePairs::real_rows, but not for a law with conjugate pairs.
class NewtonMethod {
 public:
  // The arguments after the problem must outlive the object.
  NewtonMethod(const ModalProblem& problem, Random& random, const DescentLimits& limits,
               Control& control);

  // Starts from a random matrix. Its shape depends on the number of the attempt.
  std::optional<Realization> from_random_start(Index attempt);

  // Moves an earlier answer as little as it can. Returns nullopt if that answer is ill-conditioned.
  // With `may_turn_negative`, a dense answer only gets the wanted modes under its present
  // eigenvectors, so a few of its entries may come back negative.
  std::optional<Realization> continued_from(const WarmStart& start, bool may_turn_negative);

 private:
  // The mean entry of a start's b and c.
  static constexpr double kBorderEntry = 0.3;

  void rescale(double shift);
  NewtonPoint nearest_start(StartShape shape);
  std::optional<NewtonPoint> from_shape(StartShape shape);
  std::optional<NewtonPoint> from_triangle(const Matrix& A);
  std::optional<NewtonPoint> point_of(const WarmStart& start);
  bool keep_eigenvectors(NewtonPoint& x, bool may_be_negative);
  void move_residues(NewtonPoint& x);
  bool move_to_wanted_modes(NewtonPoint& x, bool may_turn_negative);
  void add_random_border(NewtonPoint& x);
  void scale_residues_like(const NewtonPoint& x);
  bool fit_residues(NewtonPoint& x);
  bool fit(NewtonPoint& x, const FreeEntries& pattern, Equations equations);
  Realization answer_of(const NewtonPoint& x) const;

  ModalProblem problem_;
  Indices order_;  // the paired order of the problem's values
  // The method works on (A - shift I) / scale, whose largest real eigenvalue is 1.
  double shift_ = 0;
  double scale_ = 1;
  WantedModes wanted_;
  Random& random_;
  const DescentLimits& limits_;
  Control& control_;
};

}  // namespace sstiep
