#include "subproblems/alternation.hpp"

#include "subproblems/minimize_a.hpp"
#include "subproblems/minimize_p.hpp"
#include "subproblems/simplex.hpp"

namespace sstiep {

Matrix optimal_P(const Matrix& A, const Poles& lam, const Vector& beta, Control& control) {
  Matrix P = Matrix::Zero(A.rows(), A.cols());
  MinimizerOfP(lam, beta, control).minimize(A, P);
  return P;
}

Matrix optimal_A(const Matrix& P, const Poles& lam, Control& control) {
  Matrix A = Matrix::Zero(P.rows(), P.cols());
  MinimizerOfA(lam, control).minimize(P, A);
  return A;
}

Run alternate(const Poles& lam, const Vector& beta, Matrix start, double tolerance,
              Index iterations, const std::function<bool(double)>& after_iteration,
              Control& control) {
  const Index n = lam.size();
  Run run;
  run.A = std::move(start);
  run.P = (lam.row_sums() / real(n)).replicate(1, n);
  MinimizerOfP over_P(lam, beta, control);
  MinimizerOfA over_A(lam, control);
  try {
    while (count(run.history) < iterations && run.reason == Stop::kMaxIter) {
      run.objective = over_P.minimize(run.A, run.P);
      const double before = run.objective;
      run.objective = over_A.minimize(run.P, run.A);
      run.history.push_back(run.objective);
      if (after_iteration && after_iteration(run.objective)) {
        run.reason = Stop::kCallback;
      }
      if (std::abs(run.objective - before) <= tolerance) {
        run.reason = Stop::kTolerance;
      }
    }
  } catch (const TimeUp&) {
    run.reason = Stop::kTimeLimit;
  } catch (const NotOptimal& error) {
    run.reason = Stop::kSubproblemFailed;
    run.failure = error.what();
  }
  if (run.history.empty()) {
    // No iteration was completed, so A is still the caller's starting matrix, which need not be
    // substochastic.
    project_capped_simplex(run.A);
    run.objective = (product_of(run.P, run.A) - lam.times(run.P)).squaredNorm();
  }
  return run;
}

}  // namespace sstiep
