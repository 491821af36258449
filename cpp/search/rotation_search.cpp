// Let N be the part of B below a margin, and f = |N|^2 / 2. A rotation near I is I + X with X skew,
// and changes B by B X - X B, so the gradient of f is the skew part of B^T N - N B^T. L-BFGS turns
// it into a direction, the Cayley map makes that an exact rotation, and the step backtracks until
// it passes Armijo's test. B is rotated after each step, so all gradients are taken at I.
//
// References: Nocedal and Wright, Numerical Optimization, algorithms 3.1 and 7.4; Absil, Mahony and
// Sepulchre, Optimization Algorithms on Matrix Manifolds, chapter 4.
#include "search/rotation_search.hpp"

#include <algorithm>
#include <deque>

#include "linalg/lu.hpp"

namespace sstiep {
namespace {

constexpr Index kLbfgsPairs = 6;           // each is two matrices, and more gain little
constexpr double kLeastCurvature = 1e-12;  // a cosine; a flatter pair would spoil definiteness
constexpr double kLongestStep = 2;         // the Cayley map saturates beyond about a quarter turn
constexpr double kArmijoSlope = 1e-4;  // the share of the predicted decrease that a step must reach
constexpr double kBacktracking = 0.3;  // a trial costs eight products, so back off briskly
constexpr int kMostBacktracks = 20;    // the step is then 3e-11 of its first length
constexpr double kProductsPerRotation = 8;  // the rotation, its use, and the next gradient
constexpr double kShortRotation = 0.05;     // on |X^2|; the series then needs at most four factors
// The search aims above zero, so as to cross it in finitely many steps. Entries are about 1 / n.
constexpr double kFirstMargin = 0.01;
constexpr double kMarginPerShortfall = 4;  // the margin shrinks as the shortfall does
// Unless the shortfall falls to this share between reviews, the next stage is the better bet.
constexpr double kLeastRotationProgress = 0.93;
constexpr Index kStepsPerReview = 40;

// The two-loop recursion.
class Lbfgs {
 public:
  void update(Matrix step, Matrix change) {
    const double inner = dot(step, change);
    if (inner > kLeastCurvature * step.norm() * change.norm()) {
      if (count(pairs_) == kLbfgsPairs) {
        pairs_.pop_front();
      }
      pairs_.push_back({std::move(step), std::move(change), inner, 0});
    }
  }

  Matrix direction(const Matrix& gradient) {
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
  if (power.norm() > kShortRotation) {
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
  double margin = kFirstMargin / real(n);
  Lbfgs lbfgs;
  Matrix shortfall = shortfall_below(state.B, margin);
  Matrix gradient = skew_gradient(state.B, shortfall, control);
  double reviewed = kInfinity;
  while (state.B.minCoeff() < -limits.tolerance && state.work < limits.work) {
    control.poll();
    Matrix step = lbfgs.direction(gradient);
    step /= std::max(1.0, step.norm() / kLongestStep);
    const double value = shortfall.squaredNorm() / 2;
    for (int trial = 0;; ++trial, step *= kBacktracking) {
      if (trial == kMostBacktracks) {
        return;
      }
      const Matrix rotation = cayley(step, control);
      Matrix B = transformed(state.B, rotation, rotation.transpose(), control);
      state.work += kProductsPerRotation * product_work(n);
      shortfall = shortfall_below(B, margin);
      if (shortfall.squaredNorm() / 2 < value + kArmijoSlope * dot(step, gradient)) {
        state.M = control.product(state.M, rotation);
        state.B.swap(B);
        break;
      }
    }
    Matrix next = skew_gradient(state.B, shortfall, control);
    lbfgs.update(std::move(step), next - gradient);
    gradient.swap(next);

    const double negative = state.B.cwiseMin(0).norm();
    ++state.steps;
    if (limits.after_step && limits.after_step(negative)) {
      return;
    }
    if (state.steps % kStepsPerReview == 0) {
      if (negative > kLeastRotationProgress * reviewed) {
        return;
      }
      reviewed = negative;
      margin = std::min(margin, kMarginPerShortfall * negative / real(n));
      shortfall = shortfall_below(state.B, margin);
      gradient = skew_gradient(state.B, shortfall, control);
    }
  }
}

}  // namespace sstiep
