// Matches up to three moments in one call: builds the closed-form chain, bounds the number of
// states from below, and verifies the chain.
#pragma once

#include "chains/rows.hpp"
#include "fit/moment_forms.hpp"

namespace sstiep {

// A chain that matches given moments, with the residuals of its verification.
struct MomentChain {
  SparseChain chain;
  Matrix A;  // the chain's substochastic matrix or subgenerator
  // The three values of row_residuals, and then the largest relative error of a moment.
  std::array<double, 4> residuals;
  double concentration;            // see MomentMatch::concentration
  bool is_clearly_no_exponential;  // see MomentMatch::is_clearly_no_exponential
};

// Returns the smallest closed-form chain with the raw moments E[X], E[X^2], ... Returns nullopt if
// there are more than three moments, if one is extremely large or small, or if no closed form with
// at most `most` states has them. `margin` is passed to smallest_moment_form.
std::optional<MomentChain> moment_chain(const Vector& moments, bool continuous, Index most,
                                        double margin, Budget& budget);

}  // namespace sstiep
