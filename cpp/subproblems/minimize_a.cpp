// L(A) = |P A - diag(lam) P|^2 has the Hessian 2 P^T P for each column of A, and the columns are
// coupled only by A 1 <= 1. P^T P is usually singular, so OP[P] is solved by the proximal point
// method (Rockafellar, 1976). Each round minimizes the strictly convex L(A + D) + ridge |D|^2 over
// the step D, and the ridge shrinks from round to round. The stopping test uses the Frank-Wolfe
// gap, which bounds the distance from the optimal value.
//
// When P is well conditioned, accelerated projected gradient steps come first (Beck and Teboulle,
// 2009, with the restarts of O'Donoghue and Candes, 2015). They find the support of the optimal A,
// at the cost of one matrix product per step. When P is nearly of low rank and the start is far
// from the optimum, the Douglas-Rachford steps of splitting.cpp find the support instead.
#include "subproblems/minimize_a.hpp"

#include <algorithm>

#include "subproblems/simplex.hpp"
#include "subproblems/splitting.hpp"

namespace sstiep {
namespace {

// The solver fails after this many proximal rounds, which is far more than convergence takes.
constexpr int kProximalRounds = 200;
// The usual ridge of the first round. A larger ridge gives the columns of A more nonzero entries,
// and a smaller ridge makes the dual function less smooth.
constexpr double kFirstRidge = 1e-5;
// A start with many nonzero entries takes its gap as the first ridge, but no less than this. If the
// start is near the optimum, that skips the expensive rounds with larger ridges.
constexpr double kLeastFirstRidge = 1e-9;
// The largest first ridge after a Douglas-Rachford guess, which has already done the work of the
// larger ridges.
constexpr double kRidgeAfterGuess = 1e-8;
// The smallest ridge, which stays above the rounding error of P^T P.
constexpr double kLeastRidge = 1e-13;
// The factor by which the ridge shrinks. It keeps the rounds few, yet each round starts near its
// solution.
constexpr double kRidgeDecay = 0.01;
// The factor by which the ridge grows after a round whose dual ascent did not converge.
constexpr double kRidgeGrowth = 10;
// The ridge stays the same while each round reduces the gap to this share or less.
constexpr double kGoodProgress = 1e-5;
// A relative gap this small is a few rounding errors, and ends the solve.
constexpr double kGapTarget = 1e-14;
// A relative gap this small ends the solve if the rounds have stalled.
constexpr double kGapAcceptable = 1e-10;
// The rounds have stalled if the last one reduced the gap by less than this factor.
constexpr double kGapStalled = 4;
// The squared norm of each column of P is raised to at least this share of the largest.
constexpr double kLeastColumn = 1e-16;
// The most gradient steps. They suffice to find the support at the condition number
// kWorstCondition.
constexpr int kGradientSteps = 100;
// Gradient steps are taken only if P^T P, scaled to a unit diagonal, has a condition number below
// this.
constexpr double kWorstCondition = 300;
// Once a gradient step changes A by less than this share of its largest entry, the support seldom
// changes any more.
constexpr double kSettled = 1e-6;
// With s nonzero entries per column of A, factoring costs less than further gradient steps while
// s^3 <= kCheapSupport * n^2.
constexpr double kCheapSupport = 40;
// The number of power iterations that estimate the largest eigenvalue.
constexpr int kPowerSteps = 15;
// Power iteration underestimates the largest eigenvalue, so its estimate is multiplied by this.
constexpr double kLipschitzMargin = 1.1;
// A row of A with a larger sum than this is treated as having the sum 1.
constexpr double kFullRow = 1 - 1e-9;
// Two neighbouring columns of P count as equal if their distance, relative to their norm, is below
// this.
constexpr double kTwinDistance = 1e-7;
// Douglas-Rachford steps are used only from this order on. Below it, active-set pivots are as fast.
constexpr Index kLeastSplitOrder = 80;
// A call has moved A far if the change exceeds this share of the norm of A. After a smaller move, a
// sparse start gets no Douglas-Rachford steps, because active-set pivots are as fast.
constexpr double kFarMove = 0.3;
// A sparse start gets Douglas-Rachford steps only if its relative gap exceeds this.
constexpr double kFarGap = 1e-4;
// A dense start gets Douglas-Rachford steps only if its relative gap exceeds this.
constexpr double kFarGapIfDense = 1e-6;

// Returns an estimate from below of the largest eigenvalue of a positive semidefinite matrix, by
// power iteration.
double largest_eigenvalue(const Matrix& symmetric) {
  Vector x = probe_vector(symmetric.rows());
  for (int k = 0; k < kPowerSteps; ++k) {
    x = (symmetric * x).normalized();
  }
  return (symmetric * x).norm();
}

// Returns whether the columns of A have so few positive entries, on average, that a Cholesky
// factorization on each column's support is cheap.
bool has_small_support(const Matrix& A) {
  const double support = real((A.array() > 0).count()) / real(A.cols());
  return std::pow(support, 3) <= kCheapSupport * real(A.size());
}

}  // namespace

MinimizerOfA::MinimizerOfA(const Poles& lam, Control& control)
    : lam_(lam),
      control_(control),
      gram_(lam.size(), lam.size()),
      multipliers_(Vector::Zero(lam.size())),
      residual_(lam.size(), lam.size()),
      gradient_(lam.size(), lam.size()) {}

void MinimizerOfA::set_problem(const Matrix& P) {
  P_ = &P;
  P_transposed_ = P.transpose();
  target_ = lam_.times(P);
  control_.multiply(P_transposed_, P, gram_);
  norms_ =
      gram_.diagonal().cwiseMax(kLeastColumn * gram_.diagonal().maxCoeff() + 1e-200).cwiseSqrt();
  target_norm_ = target_.colwise().norm().maxCoeff();
  // Find the columns of P that nearly equal the previous column. If the run starts from A = 0, all
  // the columns of P are equal.
  std::vector<bool> is_twin(P.cols());
  for (Index j = 1; j < P.cols(); ++j) {
    is_twin[j] = (P.col(j) - P.col(j - 1)).norm() < kTwinDistance * norms_(j);
  }
  has_equal_columns_ = std::count(is_twin.begin(), is_twin.end(), false) == 1;
  proximal_.mark_twins(std::move(is_twin));
}

// The gradient is computed from the residual, because the product with P^T P would square the
// condition number in its rounding error.
void MinimizerOfA::update_gradient() {
  residual_ = -target_;
  control_.multiply(*P_, A_, residual_, Control::Keep::kSum);
  control_.multiply(P_transposed_, residual_, gradient_);
}

double MinimizerOfA::relative_gap() const {
  Vector inner = Vector::Zero(A_.rows());
  Vector least = inner;
  double largest = 0;
  for (Index j = 0; j < A_.cols(); ++j) {
    inner += gradient_.col(j).cwiseProduct(A_.col(j));
    least = least.cwiseMin(gradient_.col(j));
    largest = std::max(largest, A_.col(j).dot(norms_));
  }
  const double scale = std::max(largest + target_norm_, 1e-100);
  return (inner - least).cwiseQuotient(norms_).maxCoeff<Eigen::PropagateNaN>() / scale;
}

double MinimizerOfA::lipschitz_if_well_conditioned() {
  const Vector inverse_norms = norms_.cwiseInverse();
  map_ = inverse_norms.asDiagonal() * gram_ * inverse_norms.asDiagonal();
  const double lipschitz = kLipschitzMargin * largest_eigenvalue(map_);
  map_.diagonal().array() -= lipschitz / kWorstCondition;
  if (!(lipschitz > 0)) {
    return 0;
  }
  // The shifted matrix is positive definite only if every eigenvalue exceeded the shift.
  const bool is_well_conditioned = trial_factor_.reset_whole(map_, first_indices(map_.rows()));
  return is_well_conditioned ? lipschitz : 0;
}

void MinimizerOfA::take_gradient_steps(double lipschitz, int most) {
  const Vector lengths = norms_.cwiseInverse().cwiseAbs2() / lipschitz;
  map_ = -(lengths.asDiagonal() * gram_);
  map_.diagonal().array() += 1;
  control_.multiply(P_transposed_, target_, gradient_);
  offset_ = lengths.asDiagonal() * gradient_;
  // residual_ and gradient_ serve as workspace here, so the caller must compute them again.
  Matrix& extrapolated = residual_;
  extrapolated = A_;
  Matrix& next = gradient_;
  for (int k = 0, steps_since_restart = 0; k < most; ++k, ++steps_since_restart) {
    next = offset_;
    control_.multiply(map_, extrapolated, next, Control::Keep::kSum);
    project_capped_simplex(next);
    if ((extrapolated - next).cwiseProduct(next - A_).sum() > 0) {
      steps_since_restart = 0;  // restart the momentum, which has begun to point uphill
    }
    extrapolated = next + steps_since_restart / (steps_since_restart + 3.0) * (next - A_);
    A_.swap(next);
    const double change = (A_ - next).cwiseAbs().maxCoeff();
    if (change <= 4 * kEpsilon || (change <= kSettled * A_.maxCoeff() && has_small_support(A_))) {
      break;
    }
  }
}

std::optional<double> MinimizerOfA::take_splitting_steps() {
  const Index n = A_.rows();
  const bool is_sparse = has_small_support(A_);
  if (n < kLeastSplitOrder) {
    return std::nullopt;
  }
  if (is_sparse && (!has_moved_far_ || has_guess_failed_)) {
    return std::nullopt;
  }
  const double far_gap = is_sparse ? kFarGap : kFarGapIfDense;
  if (!(relative_gap() > far_gap)) {
    return std::nullopt;
  }
  const Vector weights = norms_.maxCoeff() * norms_;
  const Matrix factor = thin_factor(gram_, weights, is_sparse ? n / 2 : n);
  if (factor.size() == 0) {
    return std::nullopt;
  }
  Guess guess = guess_by_splitting(factor, weights, gradient_, A_, control_);
  if (!std::isfinite(guess.A.sum() + guess.multipliers.sum())) {
    return std::nullopt;
  }
  A_.swap(guess.A);
  multipliers_.swap(guess.multipliers);
  project_capped_simplex(A_);
  update_gradient();
  return std::min(kRidgeAfterGuess, kRidgeDecay * guess.penalty);
}

bool MinimizerOfA::take_proximal_step(double ridge, bool is_near) {
  hessian_.resized(gram_.rows()) = gram_;
  hessian_.K.diagonal() += ridge * norms_.maxCoeff() * norms_;
  hessian_.prepare();
  const bool has_converged =
      proximal_.solve(hessian_, gradient_, A_, multipliers_, is_near, control_);
  if (!has_converged && ridge < 1) {
    return false;
  }
  multipliers_ = proximal_.multipliers();
  proximal_.add_step_to(A_);
  // The step meets the row sums only approximately. Rescale to the sum 1 each row whose sum exceeds
  // 1, and each row with a positive multiplier and a sum above 1/2.
  const Vector sums = A_.rowwise().sum();
  const Vector divisors =
      (multipliers_.array() > 0 && sums.array() > 0.5).select(sums, sums.cwiseMax(1));
  A_.array().colwise() /= divisors.array();
  return true;
}

double MinimizerOfA::minimize(const Matrix& P, Matrix& A) {
  set_problem(P);
  A_ = A;
  project_capped_simplex(A_);
  double ridge = kFirstRidge;
  const double lipschitz = lipschitz_if_well_conditioned();
  if (lipschitz > 0) {
    take_gradient_steps(lipschitz, kGradientSteps);
  } else if (has_equal_columns_) {
    // If P has rank one, a single gradient step is exact. A proximal step would leave errors, which
    // the next minimization over P would magnify.
    take_gradient_steps(real(P.cols()), 1);
  }
  update_gradient();
  if (lipschitz > 0) {
    ridge = kLeastRidge;
    const Vector row_multipliers = (-gradient_.rowwise().minCoeff()).cwiseMax(0);
    multipliers_ = (A_.rowwise().sum().array() > kFullRow).select(row_multipliers, 0);
  } else if (!has_equal_columns_) {
    ridge = take_splitting_steps().value_or(ridge);
  }
  // Whether the iterate is now a guess from Douglas-Rachford steps.
  const bool is_guessed = lipschitz == 0 && ridge < kFirstRidge;

  if (ridge == kFirstRidge && !has_equal_columns_ && !has_small_support(A_)) {
    ridge = std::clamp(relative_gap(), kLeastFirstRidge, kFirstRidge);
  }

  double previous_gap = kInfinity;
  for (int round = 0;; ++round) {
    const double gap = relative_gap();
    if (gap <= kGapTarget || (gap <= kGapAcceptable && gap > previous_gap / kGapStalled)) {
      has_moved_far_ = (A - A_).squaredNorm() > kFarMove * kFarMove * A_.squaredNorm();
      A.swap(A_);
      return residual_.squaredNorm();
    }
    if (round == kProximalRounds || !std::isfinite(gap)) {
      throw NotOptimal("OP[P]", gap);
    }
    // The ridge shrinks only when progress is slow, because a smaller ridge amplifies rounding. The
    // fall from the gap of a guess says nothing about progress, so the ridge then shrinks anyway.
    const bool is_slow = gap > kGoodProgress * previous_gap;
    const bool follows_guess = is_guessed && round == 1 && previous_gap < kInfinity;
    if (is_slow || follows_guess) {
      ridge = std::max(ridge * kRidgeDecay, kLeastRidge);
    }
    previous_gap = gap;
    const bool has_stepped = take_proximal_step(ridge, /*is_near=*/round > 0 || lipschitz > 0);
    if (has_stepped) {
      update_gradient();
    } else {
      ridge *= kRidgeGrowth;  // a larger ridge makes the dual function smoother
      previous_gap = kInfinity;
      if (is_guessed && round == 0 && has_small_support(A_)) {
        has_guess_failed_ = true;
        ridge = kFirstRidge;
      }
    }
  }
}

}  // namespace sstiep
