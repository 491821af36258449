// Let f(B) be the squared norm of B's negative part. A similarity I + X changes B by B X - X B to
// first order, so a Levenberg-Marquardt step minimizes f(B + B X - X B) + damping |X|^2. The step
// is applied as an exact similarity, and kept if f falls. Solutions are never isolated, but damping
// in proportion to f keeps convergence quadratic (Yamashita and Fukushima, 2001).
//
// The method of multipliers (Hestenes, 1969; Powell, 1969) puts f(B + U) in place of f(B), and
// after each step sets U to the negative part of B + U.
#include "search/newton_search.hpp"

#include <algorithm>

#include "linalg/lu.hpp"
#include "search/newton_model.hpp"

namespace sstiep {
namespace {

struct DescentSettings {
  ModelSettings model;
  double multiplier_decay = 0;      // the share of U that survives a step; 0 turns U off
  double least_damping_factor = 0;  // the damping is a factor times f
  Index steps_per_review = 0;       // see kLeastProgress
};

// Accurate steps with little damping, for quadratic convergence. A stall is final, so look early.
constexpr DescentSettings gauss_newton_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 12;
  settings.model.conjugate_steps = 50;
  settings.model.most_direct = 300;
  settings.least_damping_factor = 1e-3;
  settings.steps_per_review = 15;
  return settings;
}

// Many cheap, short steps, as U changes the problem after each. U needs time to build up, and its
// slow decay forgets entries that have become positive.
constexpr DescentSettings multiplier_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 1;
  settings.model.conjugate_steps = 10;
  settings.multiplier_decay = 0.98;
  settings.least_damping_factor = 0.2;
  settings.steps_per_review = 100;
  return settings;
}

// Up faster than down, so that the damping does not oscillate.
constexpr double kDampingGrowth = 5;
constexpr double kDampingShrink = 3;
// B has unit scale, so beyond these no step can move it: the point is stationary.
constexpr double kMostDamping = 1e4;
constexpr double kMostDampingFactor = 1e30;
// Unless the shortfall falls to this share between reviews, a restart is the better bet.
constexpr double kLeastProgress = 0.85;
// A trial step's inverse, its two products, and one more for M.
constexpr double kProductsPerTrial = 6;

void descend(const DescentSettings& settings, SearchState& best, const SearchLimits& limits,
             Control& control) {
  const Index n = best.M.rows();
  Matrix B = best.B;
  Matrix M = best.M;
  Matrix multipliers = Matrix::Zero(n + 1, n + 1);
  double least = B.cwiseMin(0).norm();
  double reviewed = kInfinity;
  double damping_factor = 1;
  while (best.B.minCoeff() < -limits.tolerance) {
    NewtonModel model(B, settings.model, control, best.work);
    const Matrix shifted = B + multipliers;
    const double value = shifted.cwiseMin(0).squaredNorm();
    for (;; damping_factor *= kDampingGrowth) {
      if (!(damping_factor * value < kMostDamping) || damping_factor > kMostDampingFactor ||
          best.work > limits.work) {
        return;
      }
      control.poll();
      const Matrix step = Matrix::Identity(n, n) + model.step(shifted, damping_factor * value);
      Matrix moved = transformed(B, step, inverse_of(step), control);
      best.work += kProductsPerTrial * product_work(n);
      if (moved.allFinite() && (moved + multipliers).cwiseMin(0).squaredNorm() < value) {
        M = control.product(M, step);
        B.swap(moved);
        break;
      }
    }
    damping_factor = std::max(damping_factor / kDampingShrink, settings.least_damping_factor);
    multipliers = settings.multiplier_decay * (B + multipliers).cwiseMin(0);

    if (const double shortfall = B.cwiseMin(0).norm(); shortfall < least) {
      least = shortfall;
      best.B = B;
      best.M = M;
    }
    ++best.steps;
    if (limits.after_step && limits.after_step(least)) {
      return;
    }
    if (best.steps % settings.steps_per_review == 0) {
      if (least > kLeastProgress * reviewed) {
        return;
      }
      reviewed = least;
    }
  }
}

}  // namespace

void newton_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend(gauss_newton_settings(), state, limits, control);
}

void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend(multiplier_settings(), state, limits, control);
}

}  // namespace sstiep
