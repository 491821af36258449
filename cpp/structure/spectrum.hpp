// The job `structure` for a spectrum alone: a matrix with given eigenvalues and a given structure.
#pragma once

#include "solver/routes.hpp"
#include "structure/structure.hpp"

namespace sstiep {

struct StructuredSpectrum {
  // The eigenvalues, with exact conjugate pairs. If they are fewer than the states, they dominate.
  ComplexVector values;
  Structure structure;
};

struct StructureSettings : SolverSettings {
  double effort = 1;
  // An earlier answer in the user's units, to continue from.
  std::shared_ptr<const WarmStart> start = nullptr;
  // If this is not 0, the search looks for so many other answers than `start`.
  Index alternatives = 0;
};

struct StructuredMatrix {
  std::string method;
  Matrix A;
  // The left eigenvectors of the given values in their order, and then those of the other
  // eigenvalues. A triangular matrix may have none.
  std::optional<SplitMatrix> P;
  Report report;
  double condition = kInfinity;  // of its eigenvalues, if it has P
};

// A result has matrices, or else a refutation, or else it is undecided.
struct StructuredSpectrumResult {
  std::vector<StructuredMatrix> matrices;
  double top = 0;  // the sum of each of their rows
  std::optional<Refutation> refutation;
  Index starts = 0;
  Index steps = 0;
};

// Throws Contradiction.
StructuredSpectrumResult solve_structured(const StructuredSpectrum& problem,
                                          const StructureSettings& settings);

// Returns the dimension of the set of solutions near the solution A, from a numerical rank. Throws
// FactorizationFailed.
Index free_parameters(const StructuredSpectrum& problem, const Matrix& A, Control& control);

}  // namespace sstiep
