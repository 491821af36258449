// The job `spectrum`: a nonnegative matrix with given eigenvalues, or the proof that there is none.
#pragma once

#include "solver/routes.hpp"
#include "spectrum/stochastic.hpp"

namespace sstiep {

struct SpectrumProblem {
  ComplexVector values;  // with exact conjugate pairs
};

struct SpectrumSettings : SolverSettings {
  Preferences preferences = {};
};

// A result has a matrix, or else a refutation, or else it is undecided.
struct SpectrumResult {
  // The largest real value, or 0 if there is none above 0. The matrix times this has the spectrum.
  double top = 0;
  std::optional<Stochastic> matrix;
  Report report;
  std::optional<Refutation> refutation;
  SearchRecord search;
};

// Returns the proof that no nonnegative matrix has these eigenvalues, if there is one.
std::optional<Refutation> spectrum_refutation(const ComplexVector& lam, Prover& prover);

// Looks for a certificate first, and then for a matrix.
SpectrumResult solve_spectrum(const SpectrumProblem& problem, const SpectrumSettings& settings);

}  // namespace sstiep
