// The fast test that a model has a system's transfer function, at every time scale.
//
// The two are compared in floating point, at points along the ray on which the checker compares
// them. That settles the usual case, of a system that clearly decays or grows and is met to
// rounding. In any other case the proof kernel decides, since it knows what the input's digits
// leave open.
#pragma once

#include "solver/prover.hpp"
#include "verify/report.hpp"

namespace sstiep {

// The largest relative difference between a realization's transfer function and the system's.
constexpr double kTransferTolerance = 1e-6;
// So small an error at the test points leaves no doubt about the frequencies between them.
constexpr double kClearMatch = 1e-9;

struct TransferTest {
  double error = kInfinity;
  // What the proof kernel had to allow, if it was asked.
  std::optional<Agreement> agreement = std::nullopt;

  Report report() const { return {{{"transfer", error, kTransferTolerance}}}; }
};

// Returns the model that a chain in the user's units stands for.
Model model_of(const Law& law, const Chain& chain, double gain);

// Returns the largest difference at the test points, relative to the system less its direct term.
double transfer_error(const Law& law, const Model& model, Control& control);

// Decides whether a model passes, given its transfer_error. If the proof `is_limited`, it may throw
// Stopped.
TransferTest verify_transfer(const Law& law, const Model& model, double error, Prover& prover,
                             bool is_limited);

}  // namespace sstiep
