#include "rotation_search.hpp"

#include <algorithm>
#include <deque>

#include "lu.hpp"

namespace sstiep {
namespace {

constexpr Index kRemembered = 6;
constexpr Index kStepsPerReview = 40;

class Curvature {
 public:
  void learn(Matrix step, Matrix change) {
    const double inner = dot(step, change);
    if (inner > 1e-12 * step.norm() * change.norm()) {
      if (count(pairs_) == kRemembered) {
        pairs_.pop_front();
      }
      pairs_.push_back({std::move(step), std::move(change), inner, 0});
    }
  }

  Matrix newton_step(const Matrix& gradient) {
    Matrix step = -gradient;
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->weight = dot(pair->step, step) / pair->inner;
      step -= pair->weight * pair->change;
    }
    if (!pairs_.empty()) {
      step *= pairs_.back().inner / pairs_.back().change.squaredNorm();
    }
    for (const Pair& pair : pairs_) {
      step += (pair.weight - dot(pair.change, step) / pair.inner) * pair.step;
    }
    return step;
  }

 private:
  struct Pair {
    Matrix step;
    Matrix change;  // of the gradient
    double inner;
    double weight;
  };
  std::deque<Pair> pairs_;
};

Matrix shortfall_below(const Matrix& B, double margin) {
  Matrix shortfall = (B.array() - margin).cwiseMin(0);
  shortfall(B.rows() - 1, B.cols() - 1) = 0;
  return shortfall;
}

Matrix skew_gradient(const Matrix& B, const Matrix& shortfall, Control& control) {
  const Matrix gradient = similarity_gradient(B.transpose(), shortfall, control);
  return (gradient - gradient.transpose()) / 2;
}

// (I + X)(I - X)^-1 with X = skew / 2. For a short step, the product (I + X)^2 (I + X^2)(I +
// X^4)... reaches full precision sooner than elimination does.
Matrix cayley(const Matrix& skew, Control& control) {
  const auto identity = Matrix::Identity(skew.rows(), skew.cols());
  Matrix power = control.product(skew, skew) / 4;
  if (power.norm() > 0.05) {
    return 2 * inverse_of(identity - skew / 2) - identity;
  }
  Matrix rotation = identity + skew + power;
  while (true) {
    rotation += control.product(rotation, power);
    if (!(power.squaredNorm() > kEpsilon)) {
      return rotation;
    }
    power = control.product(power, power);
  }
}

}  // namespace

void rotation_search(SearchState& state, const SearchLimits& limits, Control& control) {
  const Index n = state.M.rows();
  // Aiming above zero makes the search cross it in finitely many steps.
  double margin = 0.01 / real(n);
  Curvature curvature;
  Matrix shortfall = shortfall_below(state.B, margin);
  Matrix gradient = skew_gradient(state.B, shortfall, control);
  double reviewed = kInfinity;
  while (state.B.minCoeff() < -limits.tolerance && state.work < limits.work) {
    Matrix step = curvature.newton_step(gradient);
    step /= std::max(1.0, step.norm() / 2);
    const double value = shortfall.squaredNorm() / 2;
    for (int trial = 0;; ++trial, step *= 0.3) {
      if (trial == 20) {
        return;
      }
      const Matrix rotation = cayley(step, control);
      Matrix B = transformed(state.B, rotation, rotation.transpose(), control);
      state.work += 8 * product_work(n);
      shortfall = shortfall_below(B, margin);
      if (shortfall.squaredNorm() / 2 < value + 1e-4 * dot(step, gradient)) {
        state.M = control.product(state.M, rotation);
        state.B.swap(B);
        break;
      }
    }
    Matrix next = skew_gradient(state.B, shortfall, control);
    curvature.learn(std::move(step), next - gradient);
    gradient.swap(next);

    const double negative = state.B.cwiseMin(0).norm();
    ++state.steps;
    if (limits.after_step && limits.after_step(negative)) {
      return;
    }
    if (state.steps % kStepsPerReview == 0) {
      if (negative > 0.93 * reviewed) {
        return;
      }
      reviewed = negative;
      margin = std::min(margin, 4 * negative / real(n));
      shortfall = shortfall_below(state.B, margin);
      gradient = skew_gradient(state.B, shortfall, control);
    }
  }
}

}  // namespace sstiep
