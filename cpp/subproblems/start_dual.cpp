// Solves the dual of the minimization over P, a quadratic program in the n nonnegative multipliers
// of beta P >= 0. Forming one column of its Hessian S costs O(n^3). While few constraints are
// active or violated, their columns are formed, and the dual is solved in their multipliers alone.
// Otherwise the steps are computed from an estimate of S, and products with S, mostly in single
// precision, correct the gradient. While the same multipliers stay positive, this is the method of
// conjugate gradients with the estimate as its preconditioner, and its number of steps does not
// grow with n.
#include "subproblems/start_dual.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// The most columns of the dual problem's Hessian that are worth forming. Conjugate gradients, with
// a randomized estimate of the Hessian as preconditioner, cost about as much as this many columns.
constexpr Index kMostColumns = 20;
// The most conjugate gradient steps on the dual problem, each with one product with its Hessian.
// This is several times the usual number. After that, columns of the Hessian are formed instead.
constexpr int kMostProducts = 120;
// Conjugate gradients on the dual problem end once the violation of beta P >= 0 and of
// complementarity has fallen to this share of its initial value. The products in single precision
// are not accurate enough for more, so the caller measures the violation and calls again.
constexpr double kReduction = 1e-5;
// When all multipliers start at 0, enforcing each violated entry of beta P >= 0 is expected to make
// this many more of those constraints active.
constexpr Index kFollowers = 2;
// The randomized estimate of the dual problem's Hessian is multiplied by this factor. That shortens
// the steps computed from it, so that a full step tends to lower the true objective.
constexpr double kOverestimate = 1.1;
// A step that changes which multipliers are positive is taken in full if the objective's minimum
// along it lies beyond this share of the step. Any share above 1/2 makes the full step lower a
// quadratic objective.
constexpr double kLeastFullStep = 0.55;

// Returns the longest step along `direction` that keeps `point` nonnegative.
double room_along(const Vector& point, const Vector& direction) {
  double room = kInfinity;
  for (Index i = 0; i < point.size(); ++i) {
    if (direction(i) < 0) {
      room = std::min(room, -point(i) / direction(i));
    }
  }
  return room;
}

}  // namespace

double start_violation(const Vector& alpha, const Vector& multipliers) {
  return (multipliers.array() > 0).select(alpha.cwiseAbs(), -alpha).maxCoeff();
}

StartDual::StartDual(RowHessians& rows, const Matrix& Q, Control& control)
    : rows_(rows), Q_(Q), control_(control) {}

void StartDual::reset() {
  S_.resize(Q_.rows(), Q_.rows());
  known_.clear();
  products_.clear();
  has_estimate_ = false;
  has_failed_ = false;
}

Vector StartDual::hessian_times(const Vector& change) {
  const auto Z = Q_.rightCols(Q_.cols() - 1);
  const Vector reduced = Z.transpose() * change;
  return Z * rows_.rough_sum_times(reduced);
}

Vector StartDual::step(const Vector& alpha, const Vector& multipliers, double enough) {
  Vector change = Vector::Zero(alpha.size());
  Vector reached = alpha;
  bool is_solved = false;  // whether solve_on_known has run at least once in this call
  while (true) {
    const Indices wanted = wanted_columns(reached, multipliers);
    if (wanted.empty() && (is_solved || known_.empty())) {
      return change;
    }
    const bool is_cold = known_.empty() && multipliers.isZero(0);
    const Index expected = count(known_) + count(wanted) * (is_cold ? 1 + kFollowers : 1);
    if ((has_estimate_ || expected > kMostColumns) && !has_failed_) {
      const bool has_converged = iterate(alpha, multipliers, enough, change);
      if (has_converged) {
        return change;
      }
      has_failed_ = true;
      change.setZero();
    }
    form_columns(wanted);
    reached = solve_on_known(alpha, multipliers, change);
    is_solved = true;
  }
}

Indices StartDual::wanted_columns(const Vector& alpha, const Vector& multipliers) const {
  Indices wanted;
  for (Index j = 0; j < alpha.size(); ++j) {
    if ((multipliers(j) > 0 || alpha(j) < 0) &&
        std::find(known_.begin(), known_.end(), j) == known_.end()) {
      wanted.push_back(j);
    }
  }
  return wanted;
}

void StartDual::form_columns(const Indices& columns) {
  if (columns.empty()) {
    return;
  }
  const auto Z = Q_.rightCols(Q_.cols() - 1);
  Matrix reduced(Z.cols(), count(columns));
  for (Index k = 0; k < count(columns); ++k) {
    reduced.col(k) = Z.row(columns[k]).transpose();
  }
  const Matrix formed = control_.product(Z, rows_.sum_times(reduced));
  for (Index k = 0; k < count(columns); ++k) {
    S_.col(columns[k]) = formed.col(k);
    known_.push_back(columns[k]);
  }
}

Vector StartDual::solve_on_known(const Vector& alpha, const Vector& multipliers, Vector& change) {
  QpHessian known;
  known.resized(count(known_)) = S_(known_, known_);
  known.prepare();
  problem_.start(known, Vector(alpha(known_)), Vector(multipliers(known_)));
  problem_.guess(change(known_));
  problem_.solve(control_);
  Vector reached = alpha;
  for (Index k = 0; k < count(known_); ++k) {
    change(known_[k]) = problem_.step()(k);
    reached += problem_.step()(k) * S_.col(known_[k]);
  }
  return reached;
}

void StartDual::form_estimate() {
  const auto Z = Q_.rightCols(Q_.cols() - 1);
  rows_.estimate_sum(estimated_sum_);
  estimated_sum_ *= kOverestimate;
  half_.resize(Z.rows(), Z.cols());
  control_.multiply(Z, estimated_sum_, half_);
  control_.multiply(half_, Z.transpose(), estimate_.resized(Z.rows()));
  estimate_.prepare();
  has_estimate_ = true;
}

void StartDual::correct_estimate(const Vector& direction, const Vector& estimated,
                                 const Vector& image) {
  const Vector added = image / std::sqrt(direction.dot(image));
  const Vector removed = estimated / std::sqrt(direction.dot(estimated));
  for (Index j = 0; j < direction.size(); ++j) {
    estimate_.K.col(j).head(direction.size()) += added(j) * added - removed(j) * removed;
  }
  estimate_.prepare();
}

bool StartDual::iterate(const Vector& alpha, const Vector& multipliers, double enough,
                        Vector& change) {
  const Index n = alpha.size();
  const double target = std::max(enough, kReduction * start_violation(alpha, multipliers));
  if (!has_estimate_) {
    form_estimate();
  }
  // The products of the last call correct the estimate along its steps.
  for (const auto& [direction, image] : products_) {
    correct_estimate(direction, estimate_.K.topRows(n) * direction, image);
  }
  products_.clear();
  change.setZero();
  Vector gradient = alpha;
  problem_.start(estimate_, alpha, multipliers);
  // As a starting guess, each violated constraint alpha_j >= 0 with a zero multiplier gets the
  // multiplier that would satisfy it, by the estimated Hessian, if no other multiplier moved.
  const Vector coordinate_steps = -alpha.cwiseQuotient(estimate_.K.diagonal()).cwiseMin(0);
  problem_.guess((multipliers.array() > 0).select(0, coordinate_steps));
  Vector direction = Vector::Zero(n);
  Vector image = Vector::Zero(n);
  // Whether the last step kept the same multipliers positive and ended at the minimum along its
  // direction. Only then can the next direction be made conjugate to it.
  bool is_conjugate = false;
  for (int product = 0; product < kMostProducts; ++product) {
    const Vector point = multipliers + change;
    if (start_violation(gradient, point) <= target) {
      return true;
    }
    problem_.solve(control_);
    const Vector goal = problem_.step();
    const bool keeps_face = ((point.array() > 0) == ((multipliers + goal).array() > 0)).all();
    const Vector full = goal - change;
    const double share = is_conjugate && keeps_face ? -full.dot(image) / direction.dot(image) : 0;
    direction = full + share * direction;
    image = hessian_times(direction);
    const double best = -gradient.dot(direction) / direction.dot(image);
    if (!(best > 0 && best < kInfinity)) {
      return false;
    }
    products_.emplace_back(direction, image);
    const double room = room_along(point, direction);
    const bool is_full = !keeps_face && best > kLeastFullStep;
    const double length = is_full ? 1 : std::min(best, room);
    is_conjugate = keeps_face && best < room;
    change = is_full ? goal : Vector((change + length * direction).cwiseMax(-multipliers));
    gradient += length * image;
    // problem_ is a model of the dual problem, with an estimated Hessian. Correct its linear term,
    // so that its gradient agrees with the true gradient at the new point.
    const Vector estimated = estimate_.K.topRows(n) * direction;
    if (keeps_face || is_full) {
      problem_.add_to_gradient(length * (image - estimated));
    } else {
      correct_estimate(direction, estimated, image);
      problem_.start(estimate_, gradient - estimate_.K.topRows(n) * change, multipliers);
      problem_.guess(goal);
    }
  }
  return false;
}

}  // namespace sstiep
