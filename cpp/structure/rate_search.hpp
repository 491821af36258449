// The search for the rates of a mechanism on any graph.
#pragma once

#include "structure/attempts.hpp"
#include "structure/rate_equations.hpp"

namespace sstiep {

// The most states of a mechanism whose rates are searched for.
constexpr Index kMostSearchedStates = 200;

class RateSearch {
 public:
  // The arguments must outlive the search.
  RateSearch(const ScaledLaw& problem, const Unknowns& unknowns, Attempts& attempts);

  // Return the normalized values of the unknowns if the search comes near enough for the fast test.
  // The first starts at random, and the second at values that are nearly right.
  std::optional<Vector> from_random_start();
  std::optional<Vector> continued_from(const Vector& values);

 private:
  std::optional<Vector> from(Vector logarithms, Index first_stage);
  double descend(Vector& logarithms, double enough, Index most_steps);
  Vector values_at(const Vector& logarithms) const;

  const ScaledLaw& problem_;
  const Unknowns& unknowns_;
  Attempts& attempts_;
  RateEquations equations_;
  Index starts_ = 0;
};

// Returns the dimension of the set of solutions near this one, from the numerical rank of the
// equations. Throws FactorizationFailed.
Index free_parameters_at(const ScaledLaw& problem, const Mechanism& x, Control& control);

}  // namespace sstiep
