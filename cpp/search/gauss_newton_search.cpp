// Let B = [A b; c 0] hold a realization, and let f(B) be the squared norm of B's negative part. A
// similarity I + X changes B by B X - X B to first order, so a Levenberg-Marquardt step minimizes
// f(B + B X - X B) + damping |X|^2. The step is applied as an exact similarity, and kept if f
// falls. Solutions are never isolated, but damping in proportion to f keeps convergence quadratic
// (Yamashita and Fukushima, 2001).
//
// The method of multipliers (Hestenes, 1969; Powell, 1969) minimizes f(B + U) in place of f(B), and
// after each step sets the multipliers U to the negative part of B + U.
#include "search/gauss_newton_search.hpp"

#include <algorithm>

#include "linalg/lu.hpp"
#include "search/gauss_newton_model.hpp"

namespace sstiep {
namespace {

struct DescentSettings {
  ModelSettings model;
  // The Lagrange multipliers of the constraints that all entries be nonnegative are multiplied by
  // this factor after each step. With 0 they stay 0, which gives the plain Gauss-Newton method.
  double multiplier_decay = 0;
  // The Levenberg-Marquardt damping is an adaptive factor times the sum of the squared negative
  // entries. This is the floor on that factor.
  double least_damping_factor = 0;
  // The number of steps between two checks that the norm of the matrix's negative entries is still
  // falling fast enough for the search to go on.
  Index steps_per_review = 0;
};

// Returns the settings of the plain Gauss-Newton search for a nonnegative realization: accurate
// steps with little damping, for quadratic convergence. This method does not recover from a stall,
// so it checks often whether to give up.
constexpr DescentSettings gauss_newton_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 12;
  settings.model.conjugate_steps = 50;
  settings.model.most_direct = 300;
  settings.least_damping_factor = 1e-3;
  settings.steps_per_review = 15;
  return settings;
}

// Returns the settings of the augmented Lagrangian search for a nonnegative realization: many
// cheap, short steps, because the Lagrange multipliers change the problem after each step. The
// multipliers need time to build up, so the search checks rarely whether to give up. Their slow
// decay removes the penalty from entries that have become positive.
constexpr DescentSettings multiplier_settings() {
  DescentSettings settings;
  settings.model.active_set_rounds = 1;
  settings.model.conjugate_steps = 10;
  settings.multiplier_decay = 0.98;
  settings.least_damping_factor = 0.2;
  settings.steps_per_review = 100;
  return settings;
}

// The Levenberg-Marquardt damping is multiplied by kDampingGrowth after a rejected step, and
// divided by kDampingShrink after an accepted one. The factors differ so that it does not
// oscillate.
constexpr double kDampingGrowth = 5;
constexpr double kDampingShrink = 3;
// The search stops if the Levenberg-Marquardt damping reaches kMostDamping, or if its ratio to the
// objective exceeds kMostDampingFactor. The matrix being transformed has unit scale, so no step can
// then move it, and the point is stationary.
constexpr double kMostDamping = 1e4;
constexpr double kMostDampingFactor = 1e30;
// At regular checks, the search gives up unless the least norm of the matrix's negative entries has
// fallen to this fraction of its value at the previous check. A restart is then more promising.
constexpr double kLeastProgress = 0.85;
// The cost of trying one similarity, as a number of matrix products. It covers the inversion, two
// products to apply the similarity, and one to accumulate it with the earlier ones.
constexpr double kProductsPerTrial = 6;

// Applies similarities, found by Levenberg-Marquardt steps, to the matrix best.B until it meets
// its goal, one of the `limits` ends the search, or progress stalls. `best`
// keeps the matrix whose negative part has had the least norm.
void descend(const DescentSettings& settings, SearchState& best, const SearchLimits& limits,
             Control& control) {
  const Index n = best.M.rows();
  Matrix B = best.B;
  Matrix M = best.M;
  Matrix multipliers = Matrix::Zero(n + 1, n + 1);
  const SearchGoal& goal = best.goal;
  double least = goal.misses(B).norm();
  double least_at_last_review = kInfinity;
  double damping_factor = 1;
  while (!goal.is_met(best.B, limits.tolerance)) {
    GaussNewtonModel model(B, goal, settings.model, control, best.work);
    const Matrix shifted = B + multipliers - goal.floor;
    const double value = shifted.cwiseMin(goal.ceiling).squaredNorm();
    for (;; damping_factor *= kDampingGrowth) {
      if (!(damping_factor * value < kMostDamping) || damping_factor > kMostDampingFactor ||
          best.work > limits.work) {
        return;
      }
      control.poll();
      const Matrix X = model.step(shifted, damping_factor * value);
      const Matrix step = goal.is_orthogonal ? cayley((X - X.transpose()) / 2, control)
                                             : Matrix(Matrix::Identity(n, n) + X);
      const Matrix inverse = goal.is_orthogonal ? Matrix(step.transpose()) : inverse_of(step);
      Matrix moved = transformed(B, step, inverse, control);
      best.work += kProductsPerTrial * product_work(n);
      if (moved.allFinite() &&
          (moved + multipliers - goal.floor).cwiseMin(goal.ceiling).squaredNorm() < value) {
        M = control.product(M, step);
        B.swap(moved);
        break;
      }
    }
    damping_factor = std::max(damping_factor / kDampingShrink, settings.least_damping_factor);
    multipliers = settings.multiplier_decay * (B + multipliers - goal.floor).cwiseMin(goal.ceiling);

    if (const double shortfall = goal.misses(B).norm(); shortfall < least) {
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

void gauss_newton_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend(gauss_newton_settings(), state, limits, control);
}

void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend(multiplier_settings(), state, limits, control);
}

}  // namespace sstiep
