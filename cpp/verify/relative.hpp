// The fast test of a chain against a valid one. It is in relative terms, so that tiny probabilities
// count too.
//
// A lumping or a copy is tested against its definition, entry by entry. Any other chain is compared
// through numbers that depend on the law alone. Neither shares a step with what built the chain.
#pragma once

#include "chains/written.hpp"
#include "reduce/lumping.hpp"
#include "verify/report.hpp"

namespace sstiep {

// The most states of a chain that the checker evaluates in ball arithmetic to its end.
constexpr Index kInBallsUpTo = 128;

// Returns whether the tail of the chain's law can be compared, however stiff the chain is.
bool can_compare_tail(const SparseChain& chain, Budget& budget);

// Compares the laws of two chains. `resolution` is the relative error that the exits of `given` may
// have. If the report has a residual "unreached", so much probability was not followed to its end.
Report verify_law(const SparseChain& given, const SparseChain& chain, double resolution,
                  Budget& budget);

Report verify_lumping(const SparseChain& fine, const Lumping& lumping, Budget& budget);

// Compares two chains of one size entry by entry.
Report verify_copy(const SparseChain& given, const SparseChain& chain, Budget& budget);

// Tests that the arrays are those of a chain, whose rows lack exactly its exits.
Report verify_matrices(const WrittenChain& written);

// Compares E[X], E[X^2] and so on with those of the arrays that a user will get. `at_zero` is
// P(X = 0).
Report verify_moments(const Vector& wanted, const WrittenChain& written, double at_zero,
                      Budget& budget);

}  // namespace sstiep
