// L(A) = |P A - diag(lam) P|^2 has the Hessian 2 P^T P for each column of A, and the columns are
// coupled only by A 1 <= 1. P^T P is usually singular, so OP[P] is solved as a sequence of strictly
// convex problems, L(A + D) + ridge |D|^2, whose ridge shrinks: the proximal point method
// (Rockafellar, 1976). It stops on the Frank-Wolfe gap, which bounds the distance from the optimum.
//
// When P is well conditioned, accelerated projected gradient steps come first (Beck and Teboulle,
// 2009, with the restarts of O'Donoghue and Candes, 2015). They find the support for the price of a
// matrix product each. When P is nearly of low rank and the start is far off, splitting.cpp does
// that.
#include "subproblems/minimize_a.hpp"

#include <algorithm>

#include "subproblems/simplex.hpp"
#include "subproblems/splitting.hpp"

namespace sstiep {
namespace {

constexpr int kProximalRounds = 200;       // far more than convergence takes; then it has failed
constexpr double kFirstRidge = 1e-5;       // more widens the supports, and less roughens the dual
constexpr double kLeastFirstRidge = 1e-9;  // a near start with large supports skips dear rounds
constexpr double kRidgeAfterGuess = 1e-8;  // at most; the guess has done the larger ridges' work
constexpr double kLeastRidge = 1e-13;      // above the rounding of P^T P
constexpr double kRidgeDecay = 0.01;       // few rounds, yet each starts near its answer
constexpr double kRidgeGrowth = 10;        // after a round whose dual did not settle
constexpr double kGoodProgress = 1e-5;     // while the gap falls this fast, the ridge stays
constexpr double kGapTarget = 1e-14;       // a few roundings
constexpr double kGapAcceptable = 1e-10;   // enough once further rounds have stopped helping
constexpr double kGapStalled = 4;          // they have if the gap falls by less than this factor
constexpr double kLeastColumn = 1e-16;     // a squared norm, relative to the largest
constexpr int kGradientSteps = 100;        // enough to find the support, given kWorstCondition
constexpr double kWorstCondition = 300;    // of the scaled P^T P, for gradient steps to pay
constexpr double kSettled = 1e-6;     // a relative step, below which the support seldom changes
constexpr double kCheapSupport = 40;  // up to support^3 = this n^2, factoring beats further steps
constexpr int kPowerSteps = 15;       // they estimate the largest eigenvalue from below,
constexpr double kLipschitzMargin = 1.1;  // and this makes up the rest
constexpr double kFullRow = 1 - 1e-9;     // a row with a larger sum is taken to be at its bound
constexpr double kTwinDistance = 1e-7;    // between columns of P, relative to their norm
constexpr Index kLeastSplitOrder = 80;    // below it, pivots are as quick as splitting
constexpr double kFarMove = 0.3;          // so they are once a call changes A by a smaller share,
constexpr double kFarGap = 1e-4;          // and from a smaller gap,
constexpr double kFarGapIfDense = 1e-6;   // unless the supports are large

double largest_eigenvalue(const Matrix& symmetric) {
  Vector x = probe_vector(symmetric.rows());
  for (int k = 0; k < kPowerSteps; ++k) {
    x = (symmetric * x).normalized();
  }
  return (symmetric * x).norm();
}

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
  // From the zero start, all the columns of P are equal.
  std::vector<bool> is_twin(P.cols());
  for (Index j = 1; j < P.cols(); ++j) {
    is_twin[j] = (P.col(j) - P.col(j - 1)).norm() < kTwinDistance * norms_(j);
  }
  has_equal_columns_ = std::count(is_twin.begin(), is_twin.end(), false) == 1;
  proximal_.mark_twins(std::move(is_twin));
}

// Through the residual, since gram * A would square the rounding.
void MinimizerOfA::update_gradient() {
  residual_ = -target_;
  control_.multiply(*P_, A_, residual_, Control::Keep::kSum);
  control_.multiply(P_transposed_, residual_, gradient_);
}

// How far each row of a feasible A is from minimizing the linearized objective, relative to the
// gradient's terms. The rows' gaps add up to a bound on the distance from the optimal value.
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

// Bounds the eigenvalues of the scaled P^T P, or is 0 unless gradient steps would converge quickly.
double MinimizerOfA::conditioned_top() {
  const Vector inverse_norms = norms_.cwiseInverse();
  map_ = inverse_norms.asDiagonal() * gram_ * inverse_norms.asDiagonal();
  const double top = kLipschitzMargin * largest_eigenvalue(map_);
  map_.diagonal().array() -= top / kWorstCondition;
  return top > 0 && trial_factor_.reset_whole(map_, first_indices(map_.rows())) ? top : 0;
}

void MinimizerOfA::take_gradient_steps(double top, int most) {
  const Vector lengths = norms_.cwiseInverse().cwiseAbs2() / top;
  map_ = -(lengths.asDiagonal() * gram_);
  map_.diagonal().array() += 1;
  control_.multiply(P_transposed_, target_, gradient_);
  offset_ = lengths.asDiagonal() * gradient_;
  Matrix& extrapolated = residual_ = A_;
  Matrix& next = gradient_;
  for (int k = 0, run = 0; k < most; ++k, ++run) {
    next = offset_;
    control_.multiply(map_, extrapolated, next, Control::Keep::kSum);
    project_capped_simplex(next);
    if ((extrapolated - next).cwiseProduct(next - A_).sum() > 0) {
      run = 0;  // momentum has begun to point uphill
    }
    extrapolated = next + run / (run + 3.0) * (next - A_);
    A_.swap(next);
    const double change = (A_ - next).cwiseAbs().maxCoeff();
    if (change <= 4 * kEpsilon || (change <= kSettled * A_.maxCoeff() && has_small_support(A_))) {
      break;
    }
  }
}

// Moves to a guess of the optimum if that pays, and returns the ridge to go on with.
std::optional<double> MinimizerOfA::take_splitting_steps() {
  const Index n = A_.rows();
  const bool is_sparse = has_small_support(A_);
  if (n < kLeastSplitOrder || (is_sparse && (!has_moved_far_ || has_guess_failed_)) ||
      !(relative_gap() > (is_sparse ? kFarGap : kFarGapIfDense))) {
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
  if (!proximal_.solve(hessian_, gradient_, A_, multipliers_, is_near, control_) && ridge < 1) {
    return false;
  }
  multipliers_ = proximal_.multipliers();
  proximal_.add_step_to(A_);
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
  const double top = conditioned_top();
  if (top > 0) {
    take_gradient_steps(top, kGradientSteps);
  } else if (has_equal_columns_) {
    // At rank one, a single step is exact. A ridge would leave errors for OP[A] to magnify.
    take_gradient_steps(real(P.cols()), 1);
  }
  update_gradient();
  if (top > 0) {
    ridge = kLeastRidge;
    const Vector row_multipliers = (-gradient_.rowwise().minCoeff()).cwiseMax(0);
    multipliers_ = (A_.rowwise().sum().array() > kFullRow).select(row_multipliers, 0);
  } else if (!has_equal_columns_) {
    ridge = take_splitting_steps().value_or(ridge);
  }
  const bool is_guessed =
      top == 0 && ridge < kFirstRidge;  // its first gap says nothing of progress

  if (ridge == kFirstRidge && !has_equal_columns_ && !has_small_support(A_)) {
    ridge = std::clamp(relative_gap(), kLeastFirstRidge, kFirstRidge);
  }

  double previous = kInfinity;
  for (int round = 0;; ++round) {
    const double gap = relative_gap();
    if (gap <= kGapTarget || (gap <= kGapAcceptable && gap > previous / kGapStalled)) {
      has_moved_far_ = (A - A_).squaredNorm() > kFarMove * kFarMove * A_.squaredNorm();
      A.swap(A_);
      return residual_.squaredNorm();
    }
    if (round == kProximalRounds || !std::isfinite(gap)) {
      throw NotOptimal("OP[P]", gap);
    }
    // A ridge smaller than needed only amplifies rounding.
    if (gap > kGoodProgress * previous || (is_guessed && round == 1 && previous < kInfinity)) {
      ridge = std::max(ridge * kRidgeDecay, kLeastRidge);
    }
    previous = gap;
    if (take_proximal_step(ridge, round > 0 || top > 0)) {
      update_gradient();
    } else {
      ridge *= kRidgeGrowth;  // a larger ridge makes the dual smoother
      previous = kInfinity;
      if (is_guessed && round == 0 && has_small_support(A_)) {
        has_guess_failed_ = true;
        ridge = kFirstRidge;
      }
    }
  }
}

}  // namespace sstiep
