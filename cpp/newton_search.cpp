#include "newton_search.hpp"

#include <algorithm>

#include "lu.hpp"
#include "newton_model.hpp"

namespace sstiep {
namespace {

struct Tactics {
  ModelAccuracy accuracy;
  double memory;  // the share of the multipliers that survives a step
  double least_caution;
  Index steps_per_review;
};

void descend(const Tactics& tactics, SearchState& best, const SearchLimits& limits,
             Control& control) {
  const Index n = best.M.rows();
  Matrix B = best.B;
  Matrix M = best.M;
  Matrix multipliers = Matrix::Zero(n + 1, n + 1);
  double least = B.cwiseMin(0).norm();
  double reviewed = kInfinity;
  // Damping in proportion to the squared shortfall keeps convergence quadratic where solutions
  // are not isolated.
  double caution = 1;
  while (best.B.minCoeff() < -limits.tolerance) {
    NewtonModel model(B, tactics.accuracy, control, best.work);
    const Matrix shifted = B + multipliers;
    const double value = shifted.cwiseMin(0).squaredNorm();
    for (;; caution *= 5) {
      if (!(caution * value < 1e4) || caution > 1e30 || best.work > limits.work) {
        return;
      }
      const Matrix step = Matrix::Identity(n, n) + model.step(shifted, caution * value);
      Matrix moved = transformed(B, step, inverse_of(step), control);
      best.work += 6 * product_work(n);
      if (moved.allFinite() && (moved + multipliers).cwiseMin(0).squaredNorm() < value) {
        M = control.product(M, step);
        B.swap(moved);
        break;
      }
    }
    caution = std::max(caution / 3, tactics.least_caution);
    multipliers = tactics.memory * (B + multipliers).cwiseMin(0);

    if (const double shortfall = B.cwiseMin(0).norm(); shortfall < least) {
      least = shortfall;
      best.B = B;
      best.M = M;
    }
    ++best.steps;
    if (limits.after_step && limits.after_step(least)) {
      return;
    }
    if (best.steps % tactics.steps_per_review == 0) {
      if (least > 0.85 * reviewed) {
        return;
      }
      reviewed = least;
    }
  }
}

}  // namespace

void newton_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend({{12, 50, 300}, 0, 1e-3, 15}, state, limits, control);
}

void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control) {
  descend({{1, 10, 0}, 0.98, 0.2, 100}, state, limits, control);
}

}  // namespace sstiep
