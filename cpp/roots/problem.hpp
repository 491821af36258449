// The problem of the job `roots`: a generator X with exp(X) = P, or a stochastic X with X^p = P.
#pragma once

#include "structure/structure.hpp"

namespace sstiep {

struct RootProblem {
  // A stochastic matrix.
  Matrix P;
  // The observed transitions, of which P holds the shares. If there are none, this is empty, and
  // the misfit is the Frobenius norm.
  Matrix counts;
  // The power of a root, or 0 for a generator.
  Index p = 0;
  // What X must keep to. Its kind of time must suit p.
  Structure structure;

  Index size() const { return P.rows(); }
  bool is_generator() const { return p == 0; }
  bool has_counts() const { return counts.size() > 0; }
  bool is_absorbing(Index i) const { return P(i, i) > 0 && (P.row(i).array() > 0).count() == 1; }

  // Returns the sum of each row of X.
  double total() const { return is_generator() ? 0 : 1; }
};

// An exact answer gives each entry of P back to this.
constexpr double kExactEntry = 1e-9;

}  // namespace sstiep
