// The fast test of a chain against a rational law, in absolute terms. Chains and laws are discrete
// here, and of total 1.
#pragma once

#include "chains/real_form.hpp"
#include "solver/law.hpp"
#include "verify/report.hpp"

namespace sstiep {

// The tolerance of the survival function, for an input that rounding moves by less than that.
constexpr double kSurvivalTolerance = 1e-9;

// Tests a chain and its left eigenvectors P against (lam, beta), which may have conjugate pairs.
Report verify_modes(const PolesAndWeights& modes, const Vector& alpha, const Matrix& A,
                    const SplitMatrix& P, Control& control);

// Tests a chain against the law as it was solved. If that is not the input itself, it also tests
// the chain against the input.
Report verify_chain(const Law& law, const Chain& chain);

// Gives a chain for (lam, beta) with conjugate pairs its P, unless it has more states than poles.
// Returns false if the chain cannot have such eigenvectors. Any other chain stays as it is.
bool add_complex_eigenvectors(const Law& law, Chain& chain);

// Returns the P to report with a chain that has passed, if it has one that passes too.
std::optional<SplitMatrix> verified_eigenvectors(const Law& law, Chain chain);

// Does the same for a chain that has passed without its eigenvectors.
std::optional<SplitMatrix> eigenvectors_if_verified(const Law& law, const Chain& chain);

}  // namespace sstiep
