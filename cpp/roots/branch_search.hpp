// The searches among the branches for a matrix whose entries keep to their bounds.
#pragma once

#include "roots/branches.hpp"

namespace sstiep {

class BranchSearch {
 public:
  // All the arguments must outlive this.
  BranchSearch(const RootProblem& problem, const Branches& branches, Control& control);

  // Returns the matrix of the first choices.
  Matrix first() const;

  // Returns a matrix whose entries break their bounds less than after any change of one choice.
  Matrix least_violating() const;

  // Offers each matrix that keeps to the bounds up to its noise, until `offer` returns true.
  // Returns whether it has tried them all, which it does not if that would take too long.
  bool offer_valid(const std::function<bool(const Matrix&)>& offer) const;

 private:
  // Returns the sum of the squares of how far the entries lie outside their bounds.
  double violation(const Matrix& X) const;

  const Branches& branches_;
  Control& control_;
  Matrix least_;
  Matrix most_;
};

}  // namespace sstiep
