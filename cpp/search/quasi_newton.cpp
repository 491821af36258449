// Bertsekas's projected Newton method (1982), with limited-memory BFGS for the Hessian. A variable
// that is about to reach its bound is held out of the quasi-Newton step, and goes straight there.
#include "search/quasi_newton.hpp"

#include <deque>

namespace sstiep {
namespace {

constexpr Index kRememberedSteps = 16;
constexpr int kMostStepCuts = 30;
// A step must gain this share of what the gradient promises.
constexpr double kArmijoShare = 1e-4;
// A remembered step is used only if the cosine between it and the gradient's change exceeds this.
constexpr double kLeastCurvatureCosine = 1e-8;

// A step, and the change of the gradient along it.
struct Secant {
  Vector step;
  Vector change;
};

// Returns the two-loop recursion's product with the gradient, on the variables for which `is_free`
// is 1. It also updates `length`, the factor on the scales.
Vector quasi_newton_step(const std::deque<Secant>& secants, const Vector& gradient,
                         const Vector& is_free, const Vector& scales, double& length) {
  Vector direction = gradient.cwiseProduct(is_free);
  std::array<double, kRememberedSteps> weights{};
  std::array<double, kRememberedSteps> curvatures{};
  bool has_length = false;
  for (Index k = count(secants) - 1; k >= 0; --k) {
    const auto& [step, change] = secants[k];
    double curvature = 0;
    double step_squares = 0;
    double change_squares = 0;
    for (Index i = 0; i < step.size(); ++i) {
      curvature += is_free(i) * step(i) * change(i);
      step_squares += is_free(i) * step(i) * step(i) / scales(i);
      change_squares += is_free(i) * change(i) * change(i) * scales(i);
    }
    if (curvature > kLeastCurvatureCosine * std::sqrt(step_squares) * std::sqrt(change_squares)) {
      curvatures[k] = curvature;
      weights[k] = step.dot(direction) / curvature;
      direction -= weights[k] * change.cwiseProduct(is_free);
      length = has_length ? length : curvature / change_squares;
      has_length = true;
    }
  }
  direction = length * direction.cwiseProduct(scales);
  for (Index k = 0; k < count(secants); ++k) {
    if (curvatures[k] > 0) {
      const double weight = weights[k] - secants[k].change.dot(direction) / curvatures[k];
      direction += weight * secants[k].step.cwiseProduct(is_free);
    }
  }
  return direction;
}

}  // namespace

double minimize(SmoothFunction& function, Vector& x, const QuasiNewtonSettings& settings) {
  const Index bounded = settings.bounded;
  double value = function.value_at(x);
  if (!std::isfinite(value)) {
    return kInfinity;
  }
  Vector gradient = function.gradient();
  std::deque<Secant> secants;
  double length = 1;
  for (Index steps = 0; steps < settings.most_steps; ++steps) {
    Vector is_free = Vector::Ones(x.size());
    Vector direction = Vector::Zero(x.size());
    for (Index i = 0; i < bounded; ++i) {
      if (gradient(i) > 0 && x(i) <= std::min(length, 1.0) * settings.scales(i) * gradient(i)) {
        is_free(i) = 0;
        direction(i) = x(i);
      }
    }
    direction += quasi_newton_step(secants, gradient, is_free, settings.scales, length);
    if (!(gradient.dot(direction) > settings.gain + settings.relative_gain * std::abs(value))) {
      break;
    }
    Vector trial;
    double trial_value = kInfinity;
    bool is_kept = false;
    for (int cuts = 0; cuts < kMostStepCuts && !is_kept; ++cuts) {
      trial = x - direction;
      trial.head(bounded) = trial.head(bounded).cwiseMax(0);
      const double promised = gradient.dot(x - trial);
      trial_value = promised > 0 ? function.value_at(trial) : kInfinity;
      is_kept = trial_value < value && value - trial_value >= kArmijoShare * promised;
      // The parabola through the two values gives the next length, within safe limits.
      const double share = promised / (2 * (trial_value - value + promised));
      direction *= std::isfinite(trial_value) ? std::clamp(share, 0.1, 0.5) : 0.25;
    }
    if (!is_kept && secants.empty()) {
      break;
    }
    if (!is_kept) {
      secants.clear();
      continue;
    }
    if (count(secants) == kRememberedSteps) {
      secants.pop_front();
    }
    Vector next_gradient = function.gradient();
    secants.push_back({trial - x, next_gradient - gradient});
    x = std::move(trial);
    gradient = std::move(next_gradient);
    value = trial_value;
    if (settings.after_step && !settings.after_step(value)) {
      break;
    }
  }
  return value;
}

}  // namespace sstiep
