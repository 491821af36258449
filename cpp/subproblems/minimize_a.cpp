// Minimizes L(A) = |P A - diag(lam) P|^2 over substochastic A. L has the Hessian 2 P^T P for each
// column of A, and the columns are coupled only by A 1 <= 1. P^T P is usually singular, so the
// proximal point method is used (Rockafellar, 1976). Each round minimizes the strictly convex
// L(A + D) + ridge |D|^2 over the step D, and the ridge shrinks from round to round. The stopping
// test uses the Frank-Wolfe gap, which bounds the distance from the optimal value.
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

// The minimization over A fails after this many steps of the proximal point method, which is far
// more than convergence takes.
constexpr int kProximalRounds = 200;
// The usual ridge of the first proximal step, where the ridge is the relative weight of the penalty
// on the squared change of A. A larger ridge gives A more nonzero entries, and a smaller ridge
// makes the step's dual function less smooth.
constexpr double kFirstRidge = 1e-5;
// If the starting A has more nonzero entries per column than kWideSupport, the first proximal
// step's penalty weight (its ridge) is kRidgePerGap times the relative Frank-Wolfe gap of A, kept
// between kLeastFirstRidge and kFirstRidge. If A is near the optimum, that skips the expensive
// steps with larger weights.
constexpr Index kWideSupport = 30;
constexpr double kRidgePerGap = 0.1;
constexpr double kLeastFirstRidge = 1e-10;
// The largest penalty weight (ridge) of the first proximal step if Douglas-Rachford splitting has
// already brought A near the optimum, which is the work that larger weights would do.
constexpr double kRidgeAfterGuess = 1e-8;
// The smallest relative weight (ridge) of a proximal step's penalty. It is added to the diagonal of
// the Hessian P^T P, and stays above that matrix's rounding error.
constexpr double kLeastRidge = 1e-13;
// The factor by which the penalty weight (ridge) shrinks between proximal steps. It keeps the steps
// few, yet each one starts near its solution.
constexpr double kRidgeDecay = 0.01;
// The factor by which the penalty weight (ridge) grows after a proximal step whose dual problem
// could not be solved to convergence.
constexpr double kRidgeGrowth = 10;
// The proximal penalty weight stays the same while each step reduces the Frank-Wolfe gap, which
// bounds the distance from the optimal value, to this share of its previous value or less.
constexpr double kGoodProgress = 1e-5;
// The minimization over A ends once its relative Frank-Wolfe gap, a measure of the distance from
// the optimal value, is this small. That is a few rounding errors.
constexpr double kGapTarget = 1e-14;
// The minimization over A also ends at a relative Frank-Wolfe gap this small, if the last proximal
// step reduced that gap by less than the factor kGapStalled.
constexpr double kGapAcceptable = 1e-10;
// The minimization over A has stalled if the last proximal step divided the Frank-Wolfe gap, which
// bounds the distance from the optimal value, by less than this number.
constexpr double kGapStalled = 4;
// A proximal step with a larger penalty weight (ridge) than this may be slow because of its
// penalty, so slow progress does not show that rounding has stalled the minimization.
constexpr double kLargestStalledRidge = 2e-11;
// Where the norms of P's columns serve as scale factors, each squared norm is raised to at least
// this share of the largest, so that it can be a divisor.
constexpr double kLeastColumn = 1e-16;
// The most accelerated projected gradient steps on A. They suffice to find which entries of the
// optimal A are nonzero, if the scaled Hessian's condition number is at most kWorstCondition.
constexpr int kGradientSteps = 100;
// Projected gradient steps on A are taken only if the Hessian P^T P, scaled to a unit diagonal, has
// a condition number below this.
constexpr double kWorstCondition = 300;
// Once a projected gradient step changes A by less than this share of its largest entry, the set of
// A's nonzero entries seldom changes any more.
constexpr double kSettled = 1e-6;
// If the n x n matrix A has s nonzero entries per column, a Cholesky factorization on each column's
// nonzero entries costs less than further gradient steps while s^3 <= kCheapSupport * n^2.
constexpr double kCheapSupport = 40;
// The number of power iterations that estimate the largest eigenvalue.
constexpr int kPowerSteps = 15;
// Power iteration underestimates the largest eigenvalue, so its estimate is multiplied by this.
constexpr double kLipschitzMargin = 1.1;
// When the multipliers of A 1 <= 1 are first guessed, a row of A with a larger sum than this counts
// as having the sum 1, and so may get a positive multiplier.
constexpr double kFullRow = 1 - 1e-9;
// Two neighbouring columns of P count as equal if their distance, relative to their norm, is below
// this.
constexpr double kTwinDistance = 1e-7;
// Douglas-Rachford splitting is used to approach the optimal A only if A has at least this many
// rows. For a smaller A, the active-set method alone is as fast.
constexpr Index kLeastSplitOrder = 80;
// A minimization has moved A far if it changed A by more than this share of the result's norm.
// After a smaller move, the next minimization skips Douglas-Rachford splitting if A has few nonzero
// entries, because the active-set method alone is then as fast.
constexpr double kFarMove = 0.3;
// If the starting A has few nonzero entries, Douglas-Rachford splitting is used to approach the
// optimum only if A's relative Frank-Wolfe gap, a measure of its distance from optimal, exceeds
// this.
constexpr double kFarGap = 1e-4;
// If the starting A has many nonzero entries, Douglas-Rachford splitting is used to approach the
// optimum only if A's relative Frank-Wolfe gap, a measure of its distance from optimal, exceeds
// this.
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
  // Entry j says whether column j of P nearly equals column j - 1. If the alternating minimization
  // starts from A = 0, all the columns of P are equal.
  std::vector<bool> is_twin(P.cols());
  for (Index j = 1; j < P.cols(); ++j) {
    is_twin[j] = (P.col(j) - P.col(j - 1)).norm() < kTwinDistance * norms_(j);
  }
  has_equal_columns_ = std::count(is_twin.begin(), is_twin.end(), false) == 1;
  proximal_.mark_twins(std::move(is_twin));
}

// The gradient is computed as P^T times the residual P A - diag(lam) P. Multiplying A by P^T P
// instead would square P's condition number in the rounding error.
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
  // map_ is the scaled Hessian minus lipschitz / kWorstCondition times I. So its Cholesky
  // factorization succeeds only if the scaled Hessian's condition number is below kWorstCondition.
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
  // The proximal step satisfies A 1 <= 1 only approximately. Rescale to the sum 1 each row whose
  // sum exceeds 1, and each row whose constraint has a positive multiplier and whose sum exceeds
  // 1/2.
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
    // All columns of P are equal, so a single projected gradient step reaches the optimal A. A
    // proximal step would leave errors, which the next minimization over P would magnify.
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
  // Whether A_ is now the approximate optimum that Douglas-Rachford splitting produced.
  const bool is_guessed = lipschitz == 0 && ridge < kFirstRidge;

  const bool is_wide = (A_.array() > 0).count() > kWideSupport * A_.cols();
  if (ridge == kFirstRidge && !has_equal_columns_ && is_wide) {
    ridge = std::clamp(kRidgePerGap * relative_gap(), kLeastFirstRidge, kFirstRidge);
  }

  double previous_gap = kInfinity;
  bool has_step_failed = false;
  for (int round = 0;; ++round) {
    const double gap = relative_gap();
    const bool is_stalled =
        gap > previous_gap / kGapStalled && (ridge <= kLargestStalledRidge || has_step_failed);
    if (gap <= kGapTarget || (gap <= kGapAcceptable && is_stalled)) {
      has_moved_far_ = (A - A_).squaredNorm() > kFarMove * kFarMove * A_.squaredNorm();
      A.swap(A_);
      return residual_.squaredNorm();
    }
    if (round == kProximalRounds || !std::isfinite(gap)) {
      throw NotOptimal("OP[P]", gap);
    }
    // The proximal penalty weight `ridge` shrinks only when the optimality gap falls slowly,
    // because a smaller weight amplifies rounding. The first step after Douglas-Rachford splitting
    // says nothing about that speed, so the weight then shrinks anyway.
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
      // A larger proximal penalty makes the step's dual function smoother, and easier to maximize.
      ridge *= kRidgeGrowth;
      has_step_failed = true;
      previous_gap = kInfinity;
      if (is_guessed && round == 0 && has_small_support(A_)) {
        has_guess_failed_ = true;
        ridge = kFirstRidge;
      }
    }
  }
}

}  // namespace sstiep
