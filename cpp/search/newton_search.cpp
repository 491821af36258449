// Let f(B) be the squared norm of B's negative part. A similarity I + X changes B by B X - X B to
// first order, so a Levenberg-Marquardt step minimizes f(B + B X - X B) + damping |X|^2. The step
// is applied as an exact similarity, and kept if f falls. Solutions are never isolated, but damping
// in proportion to f keeps convergence quadratic (Yamashita and Fukushima, 2001).
//
// The method of multipliers (Hestenes, 1969; Powell, 1969) minimizes f(B + U) in place of f(B), and
// after each step sets the multipliers U to the negative part of B + U.
#include "search/newton_search.hpp"

#include <algorithm>

#include "linalg/lu.hpp"
#include "search/newton_model.hpp"

namespace sstiep {
namespace {

struct DescentSettings {
  ModelSettings model;
  // The factor by which the multipliers shrink after each step. With 0 there are no multipliers.
  double multiplier_decay = 0;
  // The damping is a varying factor times the objective, and this is the floor on that factor.
  double least_damping_factor = 0;
  // The number of steps between two tests of whether the search has stalled (see kLeastProgress).
  Index steps_per_review = 0;
};

// Returns the settings of newton_search: accurate steps with little damping, for quadratic
// convergence. This method does not recover from a stall, so its progress is reviewed often.
constexpr DescentSettings gauss_newton_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 12;
  settings.model.conjugate_steps = 50;
  settings.model.most_direct = 300;
  settings.least_damping_factor = 1e-3;
  settings.steps_per_review = 15;
  return settings;
}

// Returns the settings of multiplier_search: many cheap, short steps, because the multipliers
// change the problem after each step. The multipliers need time to build up, so progress is
// reviewed rarely. Their slow decay removes the weight from entries that have become positive.
constexpr DescentSettings multiplier_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 1;
  settings.model.conjugate_steps = 10;
  settings.multiplier_decay = 0.98;
  settings.least_damping_factor = 0.2;
  settings.steps_per_review = 100;
  return settings;
}

// The damping grows after a rejected step by more than it shrinks after an accepted one, so that it
// does not oscillate.
constexpr double kDampingGrowth = 5;
constexpr double kDampingShrink = 3;
// The search stops if the damping or its factor passes these limits. B has unit scale, so no step
// can then move it, and the point is stationary.
constexpr double kMostDamping = 1e4;
constexpr double kMostDampingFactor = 1e30;
// The search stops unless the norm of the negative entries falls to this fraction between two
// reviews. A restart is then more likely to succeed.
constexpr double kLeastProgress = 0.85;
// The cost of a trial step in matrix products. It covers the inverse, two products to transform B,
// and one to update M.
constexpr double kProductsPerTrial = 6;

// Takes Levenberg-Marquardt steps until best.B is nonnegative within the tolerance, a limit is
// reached or the search stalls. `best` keeps the point whose negative part has the least norm.
void descend(const DescentSettings& settings, SearchState& best, const SearchLimits& limits,
             Control& control) {
  const Index n = best.M.rows();
  Matrix B = best.B;
  Matrix M = best.M;
  Matrix multipliers = Matrix::Zero(n + 1, n + 1);
  double least = B.cwiseMin(0).norm();
  double least_at_last_review = kInfinity;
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
      if (least > kLeastProgress * least_at_last_review) {
        return;
      }
      least_at_last_review = least;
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
