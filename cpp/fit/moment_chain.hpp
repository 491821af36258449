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
  // Four errors that are 0 for a valid, exact chain: the size of its most negative chance or rate,
  // the largest excess of a row sum, the largest mismatch between an exit and its row sum, and the
  // largest relative error of a moment.
  std::array<double, 4> residuals;
  // A lower bound on the number of states of any chain with these moments. In continuous time, it
  // is mean^2 / variance, lowered to allow for errors in the moments.
  double concentration;
  // Whether the second moment clearly rules out a chain with a single state.
  bool is_clearly_no_exponential;
};

// Returns the smallest acyclic chain that explicit formulas give for the raw moments E[X], E[X^2],
// ... Returns nullopt if there are more than three moments, if one is extremely large or small, or
// if the formulas give no chain of at most `most` states. The result's lower bound on the number of
// states holds for all moments within the relative `margin` of the given ones.
std::optional<MomentChain> moment_chain(const Vector& moments, bool continuous, Index most,
                                        double margin, Budget& budget);

}  // namespace sstiep
