// Let B = [A b; c 0] hold a realization. Let N hold the amounts by which B's entries fall below a
// small positive margin, and let f = |N|^2 / 2. A rotation near I is I + X with X skew-symmetric,
// and changes B by B X - X B. So the gradient of f is the skew-symmetric part of B^T N - N B^T.
// L-BFGS turns the gradient into a direction, the Cayley map turns the direction into an exact
// rotation, and the step backtracks until it passes Armijo's test. B is rotated after each step, so
// all gradients are taken at I.
//
// References: Nocedal and Wright, Numerical Optimization, algorithms 3.1 and 7.4; Absil, Mahony and
// Sepulchre, Optimization Algorithms on Matrix Manifolds, chapter 4.
#include "search/rotation_search.hpp"

#include <algorithm>
#include <deque>

namespace sstiep {
namespace {

// The number of correction pairs that L-BFGS stores. Each takes two matrices, and more gain little.
constexpr Index kLbfgsPairs = 6;
// L-BFGS stores a pair only if the cosine between the step and the gradient's change exceeds this.
// A pair with less curvature would spoil the positive definiteness of the Hessian's estimate.
constexpr double kLeastCurvature = 1e-12;
// The limit on the Frobenius norm of the skew-symmetric matrix that generates one step's rotation.
// The Cayley map, which turns it into the rotation, saturates beyond about a quarter turn.
constexpr double kLongestStep = 2;
// A step is accepted if it achieves this fraction of the decrease that the gradient predicts.
constexpr double kArmijoSlope = 1e-4;
// The line search multiplies a rejected step by this factor. It is small because each trial step
// costs eight matrix products.
constexpr double kBacktracking = 0.3;
// The search gives up after one line search has rejected this many trial steps. The step is then
// 3e-11 of its first length.
constexpr int kMostBacktracks = 20;
// The cost of trying one rotation, as a number of matrix products. It covers forming the rotation,
// applying it, and computing the next gradient.
constexpr double kProductsPerRotation = 8;
// The search first aims to lift every entry of a realization with n states above kFirstMargin / n,
// not just above 0, so that the entries cross 0 in finitely many steps. A typical entry is about
// 1 / n.
constexpr double kFirstMargin = 0.01;
// The search aims to lift all entries above a positive margin. Every kStepsPerReview steps, that
// margin is cut to at most this factor times the norm of the negative entries, divided by the
// number of states.
constexpr double kMarginPerShortfall = 4;
// The search by rotations gives up unless kStepsPerReview steps cut the norm of the matrix's
// negative entries to this fraction. A search over general similarities is then more promising.
constexpr double kLeastRotationProgress = 0.93;
constexpr Index kStepsPerReview = 40;

// The L-BFGS estimate of the inverse Hessian, which is applied by the two-loop recursion.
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
    // The change of the objective's gradient over one L-BFGS step, usually written y.
    Matrix change;
    // The inner product s . y of an L-BFGS step s and the gradient's change y over that step.
    double inner;
    // The coefficient alpha that the first loop of the L-BFGS two-loop recursion passes to the
    // second.
    double weight;
  };
  std::deque<Pair> pairs_;
};

// Returns by how much each entry of B misses the goal, if its floor is raised by the margin.
Matrix shortfall_below(const Matrix& B, double margin, const SearchGoal& goal) {
  return (B - goal.floor - margin * goal.room).cwiseMin(goal.ceiling);
}

Matrix skew_gradient(const SearchState& state, const Matrix& shortfall, Control& control) {
  const Matrix gradient = similarity_gradient(state.B.transpose(), shortfall, control);
  Matrix skew = (gradient - gradient.transpose()) / 2;
  project_step(skew, state.goal.right, state.goal.right);
  return skew;
}

}  // namespace

void rotation_search(SearchState& state, const SearchLimits& limits, Control& control) {
  const Index n = state.M.rows();
  double margin = kFirstMargin / real(n);
  Lbfgs lbfgs;
  Matrix shortfall = shortfall_below(state.B, margin, state.goal);
  Matrix gradient = skew_gradient(state, shortfall, control);
  double negative_at_last_review = kInfinity;
  while (!state.goal.is_met(state.B, limits.tolerance) && state.work < limits.work) {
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
      shortfall = shortfall_below(B, margin, state.goal);
      if (shortfall.squaredNorm() / 2 < value + kArmijoSlope * dot(step, gradient)) {
        state.M = control.product(state.M, rotation);
        state.B.swap(B);
        break;
      }
    }
    Matrix next = skew_gradient(state, shortfall, control);
    lbfgs.update(std::move(step), next - gradient);
    gradient.swap(next);

    const double negative = state.goal.misses(state.B).norm();
    ++state.steps;
    if (limits.after_step && limits.after_step(negative)) {
      return;
    }
    if (state.steps % kStepsPerReview == 0) {
      if (negative > kLeastRotationProgress * negative_at_last_review) {
        return;
      }
      negative_at_last_review = negative;
      margin = std::min(margin, kMarginPerShortfall * negative / real(n));
      shortfall = shortfall_below(state.B, margin, state.goal);
      gradient = skew_gradient(state, shortfall, control);
    }
  }
}

}  // namespace sstiep
