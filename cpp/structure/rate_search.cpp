// The rates move by Levenberg-Marquardt on their logarithms. The transform is first matched at
// points far from the poles, where it is smooth and only the coarse shape of the law counts. The
// points then move toward the poles, where each mode shows by itself.
//
// The residuals have narrow, curved valleys. So a step that gains little is corrected by a second
// solve for what its linear model has missed (Transtrum and Sethna's geodesic acceleration, 2012).
#include "structure/rate_search.hpp"

#include <array>

#include "linalg/cholesky.hpp"
#include "structure/rank.hpp"

namespace sstiep {
namespace {

// In the successive stages, the points are away from the poles by these shares of the poles' sizes,
// but at least by the next share of the distance to another pole. The rank needs nearer points.
constexpr std::array kStageShares{1.0, 0.3, 0.1, 0.0};
constexpr double kLeastGapShare = 0.3;
constexpr double kRankGapShare = 0.01;
// An early stage ends at the first residual or after so many steps, and the last at the second.
constexpr double kRoughResidual = 1e-2;
constexpr Index kMostRoughSteps = 30;
constexpr double kExactResidual = 1e-14;
constexpr Index kMostExactSteps = 300;
// Below this residual, a rejected step shows that rounding has the last word.
constexpr double kRoundedResidual = 1e-12;
// A point with no larger residual goes on to the fast test.
constexpr double kTestedResidual = 1e-8;
// A stage is given up unless every so many steps cut the sum of the squared residuals to this
// share.
constexpr Index kRateStepsPerReview = 20;
constexpr double kLeastRateProgress = 0.64;
// The damping is an adaptive factor times that sum, plus this share of the Gram matrix's diagonal.
constexpr double kRateDampingGrowth = 3;
constexpr double kRateDampingShrink = 4;
constexpr double kMostMechanismDamping = 1e12;
constexpr double kRateRidge = 1e-15;
// No step changes a logarithm by more than the first, and none gets larger in size than the second.
constexpr double kLongestLogarithmStep = 1.5;
constexpr double kWidestLogarithm = 100;
// In the rank, an unknown counts as if it were at least this share of the slowest rate.
constexpr double kLeastRankedShare = 1e-3;

// Gives the damped least-squares steps for one Jacobian, through the smaller of its Gram matrices.
class DampedSteps {
 public:
  explicit DampedSteps(Matrix jacobian)
      : J_(std::move(jacobian)),
        is_tall_(J_.rows() > J_.cols()),
        gram_(is_tall_ ? product_of(J_.transpose(), J_) : product_of(J_, J_.transpose())) {}

  const Matrix& jacobian() const { return J_; }
  double work() const { return real(J_.size() * gram_.rows()) + std::pow(real(gram_.rows()), 3); }

  // Returns the change that would cause these residuals. It is NaN if the damping is too small.
  Vector step_for(const Vector& residuals, double damping) const {
    damping += kRateRidge * gram_.trace() / real(gram_.rows());
    const std::optional<Vector> solution =
        solve_damped(gram_, damping, is_tall_ ? row_times(residuals, J_) : residuals);
    if (!solution) {
      return Vector::Constant(J_.cols(), std::nan(""));
    }
    return is_tall_ ? *solution : row_times(*solution, J_);
  }

 private:
  Matrix J_;
  bool is_tall_;
  Matrix gram_;
};

}  // namespace

RateSearch::RateSearch(const ScaledLaw& problem, const Unknowns& unknowns, Attempts& attempts)
    : problem_(problem), unknowns_(unknowns), attempts_(attempts), equations_(problem, unknowns) {}

Vector RateSearch::values_at(const Vector& logarithms) const {
  Vector values = logarithms.cwiseMax(-kWidestLogarithm).cwiseMin(kWidestLogarithm).array().exp();
  unknowns_.normalize(values);
  return values;
}

// Returns the largest residual at the end.
double RateSearch::descend(Vector& logarithms, double enough, Index most_steps) {
  Vector residuals = equations_.residuals_at(values_at(logarithms));
  double factor = 1;
  double to_beat = kInfinity;
  for (Index step = 0; step < most_steps && largest_size(residuals) > enough; ++step) {
    const double squares = residuals.squaredNorm();
    if (step % kRateStepsPerReview == 0) {
      if (!(squares < to_beat)) {
        break;
      }
      to_beat = kLeastRateProgress * squares;
    }
    const DampedSteps steps(equations_.jacobian());
    for (;; factor *= kRateDampingGrowth) {
      attempts_.work += equations_.work() + steps.work();
      attempts_.control().poll();
      const Vector change = steps.step_for(residuals, factor * squares);
      if (largest_size(change) < kLongestLogarithmStep) {
        Vector trial = logarithms - change;
        Vector there = equations_.residuals_at(values_at(trial));
        if (!(there.squaredNorm() < squares / 4)) {
          const Vector missed = there - residuals + times(steps.jacobian(), change);
          if (const Vector bend = steps.step_for(missed, factor * squares);
              bend.norm() < change.norm()) {
            trial -= bend;
            there = equations_.residuals_at(values_at(trial));
          }
        }
        if (there.squaredNorm() < squares) {
          logarithms = std::move(trial);
          residuals = std::move(there);
          break;
        }
      }
      if (factor > kMostMechanismDamping || largest_size(residuals) < kRoundedResidual) {
        return largest_size(residuals);
      }
    }
    factor /= kRateDampingShrink;
    attempts_.step("rates", largest_size(residuals));
  }
  return largest_size(residuals);
}

std::optional<Vector> RateSearch::from(Vector logarithms, Index first_stage) {
  const bool has_state_for_each_pole = problem_.size() == problem_.order();
  double error = kInfinity;
  for (Index k = first_stage; k < count(kStageShares); ++k) {
    const bool is_last = k + 1 == count(kStageShares);
    // Multiple poles are known less accurately than the transform is.
    equations_.set_points(test_points(problem_, kStageShares.at(k), kLeastGapShare),
                          has_state_for_each_pole && (!is_last || problem_.weights.size() > 0));
    error = is_last ? descend(logarithms, kExactResidual, kMostExactSteps)
                    : descend(logarithms, kRoughResidual, kMostRoughSteps);
  }
  return error < kTestedResidual ? std::optional(values_at(logarithms)) : std::nullopt;
}

// Rates near the poles' median suit most laws, and so come first. A stiff law needs them to spread
// over all its time scales, as later starts do.
std::optional<Vector> RateSearch::from_random_start() {
  Random& random = attempts_.random();
  const Vector speeds = magnitudes(problem_.poles).array().log();
  const double middle = speeds(ascending_order(speeds)[speeds.size() / 2]) - 1;
  const bool is_usual = starts_++ % 2 == 0;
  const double spread = is_usual ? 0.3 : random.uniform();
  const double noise = is_usual ? 0.3 : random.uniform(0.2, 0.8);
  Vector logarithms(unknowns_.size());
  for (Index i = 0; i < count(unknowns_.rows); ++i) {
    for (Index k = unknowns_.rows[i].first; k < unknowns_.rows[i].end; ++k) {
      const double speed = random.uniform(least_entry(speeds), largest_entry(speeds));
      const bool is_stay = unknowns_.columns[k] == i;
      logarithms(k) =
          (is_stay ? -0.5 : spread * speed + (1 - spread) * middle) + noise * random.normal();
    }
  }
  return from(std::move(logarithms), 0);
}

std::optional<Vector> RateSearch::continued_from(const Vector& values) {
  return from(values.array().log(), count(kStageShares) - 2);
}

Index free_parameters_at(const ScaledLaw& problem, const Mechanism& x, Control& control) {
  const Unknowns unknowns(problem.structure);
  RateEquations equations(problem, unknowns);
  equations.set_points(test_points(problem, 0, kRankGapShare), problem.size() == problem.order());
  equations.residuals_at(unknowns.values_of(x, 0));
  Index dimension = unknowns.size();
  for (const auto& [first, end, budget] : unknowns.rows) {
    dimension -= !std::isnan(budget) && end > first ? 1 : 0;
  }
  const double least = kLeastRankedShare * least_entry(magnitudes(problem.poles));
  return dimension - numerical_rank(equations.jacobian(least), control);
}

}  // namespace sstiep
