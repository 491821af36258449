// L(A) = |P A - diag(lam) P|^2 has the Hessian 2 P^T P for each column of A, and the columns are
// coupled only by A 1 <= 1. P^T P is usually singular, so OP[P] is solved as a sequence of strictly
// convex problems, L(A + D) + ridge |D|^2, whose ridge shrinks: the proximal point method
// (Rockafellar, 1976). It stops on the Frank-Wolfe gap, which bounds the distance from the optimum.
//
// When P is well conditioned, accelerated projected gradient steps come first (Beck and Teboulle,
// 2009, with the restarts of O'Donoghue and Candes, 2015). They find the support for the price of a
// matrix product each.
#include "subproblems/minimize_a.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "subproblems/proximal_step.hpp"
#include "subproblems/simplex.hpp"

namespace sstiep {
namespace {

constexpr int kProximalRounds = 200;      // far more than convergence takes; then it has failed
constexpr double kColdRidge = 1e-3;       // far from the optimum, a smooth dual matters most
constexpr double kWarmRidge = 1e-6;       // near it, long steps do
constexpr double kLeastRidge = 1e-13;     // above the rounding of P^T P
constexpr double kRidgeDecay = 0.01;      // few rounds, yet each starts near its answer
constexpr double kRidgeGrowth = 10;       // after a round whose dual did not settle
constexpr double kGoodProgress = 2e-3;    // while the gap falls this fast, the ridge stays
constexpr double kGapTarget = 1e-14;      // a few roundings
constexpr double kGapAcceptable = 1e-10;  // enough once further rounds have stopped helping
constexpr double kGapStalled = 4;         // they have if the gap falls by less than this factor
constexpr double kLeastColumn = 1e-16;    // a squared norm, relative to the largest
constexpr int kGradientSteps = 100;       // enough to find the support, given kWorstCondition
constexpr double kWorstCondition = 300;   // of the scaled P^T P, for gradient steps to pay
constexpr int kPowerSteps = 15;           // they estimate the largest eigenvalue from below,
constexpr double kLipschitzMargin = 1.1;  // and this makes up the rest
constexpr double kFullRow = 1 - 1e-9;     // a row with a larger sum is taken to be at its bound

struct ColumnProblem {
  ColumnProblem(const Matrix& eigenvectors, const Vector& lam, Control& control)
      : P(eigenvectors),
        P_transposed(P.transpose()),
        target(lam.asDiagonal() * P),
        gram(control.product(P_transposed, P)),
        norms(gram.diagonal()
                  .cwiseMax(kLeastColumn * gram.diagonal().maxCoeff() + 1e-200)
                  .cwiseSqrt()),
        target_norm(target.colwise().norm().maxCoeff()) {}

  Matrix residual(const Matrix& A, Control& control) const {
    Matrix result = control.product(P, A);
    result -= target;
    return result;
  }

  // Half the gradient of L, through the residual: gram * A would square the rounding.
  Matrix gradient(const Matrix& residual, Control& control) const {
    return control.product(P_transposed, residual);
  }

  // How far each row of a feasible A is from minimizing the linearized objective, relative to the
  // gradient's terms. The rows' gaps add up to a bound on the distance from the optimal value.
  double relative_gap(const Matrix& A, const Matrix& slope) const {
    const Vector gaps =
        slope.cwiseProduct(A).rowwise().sum() - slope.rowwise().minCoeff().cwiseMin(0);
    const double scale = std::max((A.transpose() * norms).maxCoeff() + target_norm, 1e-100);
    return gaps.cwiseQuotient(norms).maxCoeff<Eigen::PropagateNaN>() / scale;
  }

  const Matrix& P;
  Matrix P_transposed;
  Matrix target;
  Matrix gram;
  Vector norms;  // of P's columns, kept above 0
  double target_norm;
};

double largest_eigenvalue(const Matrix& symmetric) {
  Vector x = probe_vector(symmetric.rows());
  for (int k = 0; k < kPowerSteps; ++k) {
    x = (symmetric * x).normalized();
  }
  return (symmetric * x).norm();
}

bool is_above(const Matrix& symmetric, double level) {
  Matrix shifted = symmetric;
  shifted.diagonal().array() -= level;
  Eigen::Ref<Matrix> view = shifted;
  return Eigen::LLT<Eigen::Ref<Matrix>>(view).info() == Eigen::Success;
}

// Does nothing, and returns false, unless the steps would converge quickly.
bool accelerated_gradient(const ColumnProblem& problem, Matrix& A, Control& control) {
  const Vector inverse_norms = problem.norms.cwiseInverse();
  const Matrix scaled = inverse_norms.asDiagonal() * problem.gram * inverse_norms.asDiagonal();
  const double top = kLipschitzMargin * largest_eigenvalue(scaled);
  if (!(top > 0) || !is_above(scaled, top / kWorstCondition)) {
    return false;
  }
  const Vector lengths = inverse_norms.cwiseAbs2() / top;
  Matrix map = -(lengths.asDiagonal() * problem.gram);
  map.diagonal().array() += 1;
  const Matrix offset =
      lengths.asDiagonal() * control.product(problem.P_transposed, problem.target);
  Matrix extrapolated = A;
  for (int k = 0, run = 0; k < kGradientSteps; ++k, ++run) {
    Matrix next = control.product(map, extrapolated);
    next += offset;
    project_capped_simplex(next);
    A = next - A;
    if ((extrapolated - next).cwiseProduct(A).sum() > 0) {
      run = 0;  // momentum has begun to point uphill
    }
    extrapolated = next + run / (run + 3.0) * A;
    A.swap(next);
    if (next.cwiseAbs().maxCoeff() <= 4 * kEpsilon) {
      break;
    }
  }
  return true;
}

}  // namespace

Optimum minimize_A(const Matrix& P, const Vector& lam, const Matrix& start,
                   const Vector& start_multipliers, Control& control) {
  const ColumnProblem problem(P, lam, control);
  Matrix A = start;
  project_capped_simplex(A);
  Vector multipliers = start_multipliers;
  double ridge = start.isZero(0) ? kColdRidge : kWarmRidge;
  if (accelerated_gradient(problem, A, control)) {
    ridge = kLeastRidge;
    const Matrix gradient = problem.gradient(problem.residual(A, control), control);
    const Vector row_multipliers = (-gradient.rowwise().minCoeff()).cwiseMax(0);
    multipliers = (A.rowwise().sum().array() > kFullRow).select(row_multipliers, 0);
  }

  double previous = kInfinity;
  for (int round = 0;; ++round) {
    const Matrix residual = problem.residual(A, control);
    const Matrix gradient = problem.gradient(residual, control);
    const double gap = problem.relative_gap(A, gradient);
    if (gap <= kGapTarget || (gap <= kGapAcceptable && gap > previous / kGapStalled)) {
      return {std::move(A), multipliers, residual.squaredNorm()};
    }
    if (round == kProximalRounds || !std::isfinite(gap)) {
      throw NotOptimal("OP[P]", gap);
    }
    if (gap > kGoodProgress * previous) {  // a ridge smaller than needed only amplifies rounding
      ridge = std::max(ridge * kRidgeDecay, kLeastRidge);
    }
    previous = gap;

    Matrix K = problem.gram;
    K.diagonal() += ridge * problem.norms.maxCoeff() * problem.norms;
    ProximalStep proximal(K, gradient, A, multipliers, control);
    if (!proximal.solve() && ridge < 1) {
      ridge *= kRidgeGrowth;  // a larger ridge makes the dual smoother
      previous = kInfinity;
      continue;
    }
    multipliers = proximal.multipliers();
    A += proximal.step();
    const Vector sums = A.rowwise().sum();
    const Vector divisors =
        (multipliers.array() > 0 && sums.array() > 0.5).select(sums, sums.cwiseMax(1));
    A.array().colwise() /= divisors.array();
  }
}

}  // namespace sstiep
