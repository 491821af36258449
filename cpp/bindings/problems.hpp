// The problems that Python builds for the solver, and the checks of what the core relies on in
// them.
#pragma once

#include "bindings/arrays.hpp"
#include "solver/analysis.hpp"

namespace sstiep::bindings {

// A ChainProblem, with the owners of the entries that it refers to.
struct OwnedChainProblem {
  ChainProblem problem;
  py::tuple arrays;
  std::shared_ptr<DenseEntries> dense = nullptr;
};

// Returns the problem for (lam, beta), after checking that they can be one.
LawProblem checked_spectral_problem(ComplexVector lam, ComplexVector beta, bool continuous = false);

// Requires that the values are finite, and come in exact conjugate pairs.
void require_conjugate_pairs(const ComplexVector& values);

// Requires that the chain has an exit, and visits every state.
void require_reducible(const SparseChain& chain);

}  // namespace sstiep::bindings
