#pragma once

#include <string>

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"

namespace sstiep {

// In the order of StopReason in Python.
enum class Stop { kTolerance, kMaxIter, kTimeLimit, kCallback, kSubproblemFailed };

// Where the paper's method ended. The point is feasible, and history[k] is L(A_(k+1), P_k).
struct Run {
  Matrix A;
  Matrix P;
  double objective = 0;
  std::vector<double> history;
  Stop reason = Stop::kMaxIter;
  std::string failure;
};

// Solves OP[A] and OP[P] in turn, until OP[P] changes L by at most `tolerance`. `after_iteration`
// may be empty; it gets L, and returns true to stop the run.
Run alternate(const Poles& lam, const Vector& beta, Matrix start, double tolerance,
              Index iterations, const std::function<bool(double)>& after_iteration,
              Control& control);

}  // namespace sstiep
