// The misfit is half the squared Frobenius norm. With counts it is half the deviance: the
// log-likelihood of the observed shares, less that of the image.
#include "roots/descent.hpp"

namespace sstiep {
namespace {

// A descent ends once a step promises no more than this share of the misfit, or than the rounding
// of a misfit near 0.
constexpr double kLeastRelativeGain = 1e-9;
constexpr double kRoundingMisfit = 1e-30;
// The rounds of the augmented Lagrangian end at this residual. Each that does not cut the residual
// to a quarter raises the penalty.
constexpr double kNearlyConstrained = 1e-8;
constexpr Index kMostMultiplierRounds = 12;
constexpr double kPenaltyGrowth = 5;
constexpr Index kMostConstraintSteps = 3000;

}  // namespace

RootDescent::RootDescent(const RootProblem& problem, const RootParameters& parameters,
                         Monitor& monitor, Control& control)
    : problem_(problem),
      parameters_(parameters),
      monitor_(monitor),
      map_(problem.p, problem.has_counts() ? problem.size() / 2 : 1, control) {
  const Index n = problem.size();
  const double steps = std::max(real(problem.p), 1.0);
  curvatures_ = Matrix::Constant(n, n, steps * steps);
  for (Index i = 0; i < n && problem.has_counts(); ++i) {
    // This is Fisher's information, with one more observation in each cell.
    const double total = problem.counts.row(i).sum() + 1;
    curvatures_.row(i).array() *= total / (problem.P.row(i).array() + 1 / total);
  }
}

double RootDescent::misfit(const Matrix& image) {
  slope_ = image - problem_.P;
  if (!problem_.has_counts()) {
    return slope_.squaredNorm() / 2;
  }
  // Each term is made nonnegative by adding the expected count less the observed one. Those add up
  // to 0 in each row, and they keep the value's digits near an exact fit.
  const Vector totals = problem_.counts.rowwise().sum();
  double sum = 0;
  for (Index j = 0; j < image.cols(); ++j) {
    for (Index i = 0; i < image.rows(); ++i) {
      const double observed = problem_.counts(i, j);
      if (observed > 0) {
        const double excess = slope_(i, j) / problem_.P(i, j);
        const double ratio = image(i, j) / problem_.P(i, j);
        sum += observed * (excess - (excess > -0.5 ? std::log1p(excess) : std::log(ratio)));
        slope_(i, j) *= totals(i) / image(i, j);
      } else {
        sum += totals(i) * image(i, j);
        slope_(i, j) = totals(i);
      }
    }
  }
  return sum;
}

double RootDescent::value_at(const Vector& x) {
  x_ = x;
  X_ = parameters_.matrix(x);
  if (!X_.allFinite()) {
    return kInfinity;
  }
  double value = has_misfit_ ? misfit(map_.at(X_)) : 0;
  if (parameters_.has_constraints()) {
    residuals_ = parameters_.constraints(X_);
    value += penalty_ / 2 * (residuals_ + multipliers_ / penalty_).squaredNorm();
  }
  return value;
}

Vector RootDescent::gradient() {
  Matrix slope = has_misfit_ ? map_.pulled_back(slope_) : Matrix::Zero(X_.rows(), X_.cols());
  if (parameters_.has_constraints()) {
    parameters_.add_constraint_slopes(multipliers_ + penalty_ * residuals_, slope);
  }
  return parameters_.pulled_back(x_, X_, slope);
}

void RootDescent::run(Vector& x, Index most_steps) {
  const auto after_step = [this](double value) {
    monitor_.report("descent", ++steps_, value);
    return monitor_.may_go_on();
  };
  const double unit = curvatures_.mean();
  minimize(
      *this, x,
      {parameters_.bounded(), parameters_.scales(x, parameters_.matrix(x), curvatures_), most_steps,
       kRoundingMisfit * unit * real(problem_.size()), kLeastRelativeGain, after_step});
}

void RootDescent::meet_constraints(Vector& x) {
  if (!parameters_.has_constraints()) {
    return;
  }
  const Matrix X = parameters_.matrix(x);
  has_misfit_ = false;
  multipliers_ = Vector::Zero(parameters_.constraints(X).size());
  penalty_ = 1;
  // This is not stopped by the time limit, since there is no valid answer without it.
  const auto hear_interrupt = [this](double) {
    monitor_.may_go_on();
    return true;
  };
  minimize(*this, x,
           {parameters_.bounded(), parameters_.scales(x, X, Matrix::Ones(X.rows(), X.cols())),
            kMostConstraintSteps, kRoundingMisfit, kLeastRelativeGain, hear_interrupt});
}

void RootDescent::descend(Vector& x, Index most_steps) {
  has_misfit_ = true;
  if (!parameters_.has_constraints()) {
    run(x, most_steps);
    return;
  }
  multipliers_ = Vector::Zero(parameters_.constraints(parameters_.matrix(x)).size());
  penalty_ = curvatures_.diagonal().mean();
  double before = kInfinity;
  for (Index round = 0; round < kMostMultiplierRounds && monitor_.may_go_on(); ++round) {
    run(x, most_steps / 4);
    const Vector residuals = parameters_.constraints(parameters_.matrix(x));
    const double size = largest_size(residuals);
    if (!(size > kNearlyConstrained)) {
      break;
    }
    multipliers_ += penalty_ * residuals;
    penalty_ *= size > before / 4 ? kPenaltyGrowth : 1;
    before = size;
  }
  meet_constraints(x);
}

}  // namespace sstiep
