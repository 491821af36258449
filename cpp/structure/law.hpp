// The job `structure` for a law or a system: the rates of a given mechanism.
#pragma once

#include "exact/solve.hpp"
#include "structure/law_forms.hpp"
#include "structure/spectrum.hpp"

namespace sstiep {

struct StructuredLaw {
  LawProblem law;
  Structure structure;
};

struct StructuredChain {
  std::string method;
  ExactAnswer answer;
};

// A result has chains, or else a refutation, or else it is undecided.
struct StructuredLawResult {
  std::vector<StructuredChain> chains;
  std::optional<Refutation> refutation;
  // A proved lower bound on the law's degree, and the number of its modes in floating point.
  Bound degree;
  Index order = 0;
  bool is_resolved = true;  // whether doubles determine the law
  Witness witness;
  std::optional<PolesAndWeights> spectrum;
  // The shape of the graph, if the closed forms give all its solutions, and else kOther.
  Shape shape = Shape::kOther;
  // The number of solutions up to a renaming of the states, or 0 if that is not known.
  double solution_count = 0;
  Index starts = 0;
  Index steps = 0;
};

// Throws Contradiction and LawRefused.
StructuredLawResult solve_structured(StructuredLaw problem, const StructureSettings& settings);

// Returns the dimension of the set of solutions near this solution in the user's units, from a
// numerical rank. Throws FactorizationFailed, also if the structure is too large for that.
Index free_parameters(StructuredLaw problem, const Realization& answer, Monitor& monitor);

// Returns P for a solution in the user's units, if it has one that passes. The answers come without
// P, since it would double the time of a small solve.
std::optional<SplitMatrix> eigenvectors_of(LawProblem problem, const Vector& alpha, const Matrix& A,
                                           Monitor& monitor);

}  // namespace sstiep
