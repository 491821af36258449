// The real logarithms or roots of a matrix that has a basis of eigenvectors.
#pragma once

#include "roots/problem.hpp"

namespace sstiep {

// Eigenvalues that choose their branch together. With the choice C, they add right C left to X.
struct BranchGroup {
  Matrix right;
  Matrix left;
  // The first choice is the one nearest to the principal branch.
  std::vector<Matrix> choices;

  Matrix term(Index choice) const { return product_of(product_of(right, choices[choice]), left); }
};

struct Branches {
  // The sum of the terms of the eigenvalues that have one choice.
  Matrix base;
  // The others, with the largest terms first.
  std::vector<BranchGroup> groups;
  // An estimate of the error in an entry of X.
  double noise = 0;
  // Whether an eigenvalue is repeated or 0, so that there may be answers beyond these.
  bool is_degenerate = false;
  // Whether some choices were left out, because there are too many.
  bool is_cut = false;
};

// Returns the choices that the eigenvalues of a valid X could make. Eigenvalues whose relative
// distance is below `closeness` count as repeated. Throws FactorizationFailed.
Branches branches_of(const RootProblem& problem, double closeness, Control& control);

}  // namespace sstiep
