#pragma once

#include <string>

#include "runtime/control.hpp"
#include "subproblems/poles.hpp"

namespace sstiep {

// The reason why the alternating minimization ended. The values must stay in the order of
// StopReason in Python.
enum class Stop { kTolerance, kMaxIter, kTimeLimit, kCallback, kSubproblemFailed };

// The result of minimizing L = |P A - diag(lam) P|^2 over P and over A in turn. The final point
// (A, P) is feasible, and history[k] is L after iteration k has updated both.
struct Run {
  Matrix A;
  Matrix P;
  double objective = 0;
  std::vector<double> history;
  Stop reason = Stop::kMaxIter;
  std::string failure;  // the subproblem's error message, if the reason is kSubproblemFailed
};

// Each of the next two functions solves one subproblem from a cold start, and throws NotOptimal if
// it fails. The first returns the best P for this A, and the second the best A for this P.
Matrix optimal_P(const Matrix& A, const Poles& lam, const Vector& beta, Control& control);
Matrix optimal_A(const Matrix& P, const Poles& lam, Control& control);

// Minimizes L = |P A - diag(lam) P|^2 in turn over P, with P 1 = 1 and beta P >= 0, and over
// substochastic A, from A = `start`. Stops when the step in A changes L by at most `tolerance`, and
// returns the last point with the reason for stopping. Unless `after_iteration` is empty, it is
// called with L after each iteration, and returns true to stop the run.
Run alternate(const Poles& lam, const Vector& beta, Matrix start, double tolerance,
              Index iterations, const std::function<bool(double)>& after_iteration,
              Control& control);

}  // namespace sstiep
