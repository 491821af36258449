#pragma once

#include <string>

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"

namespace sstiep {

// The reason why a run ended. The values must stay in the order of StopReason in Python.
enum class Stop { kTolerance, kMaxIter, kTimeLimit, kCallback, kSubproblemFailed };

// The result of the paper's alternating minimization. The final point (A, P) is feasible, and
// history[k] is L(A_(k+1), P_k).
struct Run {
  Matrix A;
  Matrix P;
  double objective = 0;
  std::vector<double> history;
  Stop reason = Stop::kMaxIter;
  std::string failure;  // the subproblem's error message, if the reason is kSubproblemFailed
};

// Minimizes L over P (the paper's OP[A]) and over A (OP[P]) in turn, from A = `start`, until the
// step in A changes L by at most `tolerance`. `after_iteration` may be empty. Otherwise it is
// called with L after each iteration, and returns true to stop the run.
Run alternate(const Poles& lam, const Vector& beta, Matrix start, double tolerance,
              Index iterations, const std::function<bool(double)>& after_iteration,
              Control& control);

}  // namespace sstiep
