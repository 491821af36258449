// The free variables span a face of the orthant. Newton's step on that face is cut short where a
// variable meets its bound, which then leaves the free set. At the face's minimum, the bound
// variable with the most negative scaled gradient enters; if there is none, the KKT conditions
// hold. This is Lawson and Hanson's NNLS (Solving Least Squares Problems, chapter 23), on the
// normal equations.
#include "subproblems/bound_qp.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// A variable rarely enters more than twice. The cap only ends a cycle that rounding has made.
constexpr Index kPivotsPerVariable = 10;
constexpr Index kSparePivots = 50;
constexpr Index kPivotsPerPoll = 16;  // a small pivot costs less than reading the clock

}  // namespace

BoundQp::BoundQp(const Matrix& K, Control& control)
    : K_(K),
      control_(control),
      factor_(K),
      root_diagonal_(K.diagonal().cwiseAbs().cwiseSqrt()),
      slope_(K.rows()),
      direction_(K.rows()) {}

void BoundQp::solve(const Eigen::Ref<const Vector>& gradient,
                    const Eigen::Ref<const Vector>& origin, Eigen::Ref<Vector> step) {
  const Index n = K_.rows();
  initial_.clear();
  for (Index i = 0; i < n; ++i) {
    if (origin(i) + step(i) > 0) {
      initial_.push_back(i);
    }
  }
  factor_.reset(initial_);
  update_slope(gradient, step);

  Index entering = -1;
  for (Index pivot = 0; pivot < kPivotsPerVariable * n + kSparePivots; ++pivot) {
    if ((pivot + 1) % kPivotsPerPoll == 0) {
      control_.poll();
    }
    const bool moved = descend_on_face(origin, step);
    if (moved || entering < 0) {
      update_slope(gradient, step);
      closed_.assign(n, 0);
      for (const Index i : factor_.members()) {
        closed_[i] = 1;
      }
    }
    do {
      entering = steepest_bound();
      if (entering < 0) {
        return;
      }
      closed_[entering] = 1;
    } while (!factor_.append(entering));
  }
}

void BoundQp::update_slope(const Eigen::Ref<const Vector>& gradient,
                           const Eigen::Ref<Vector>& step) {
  noise_ = 0;
  moved_.clear();
  for (Index j = 0; j < step.size(); ++j) {
    if (step(j) != 0) {
      moved_.push_back(j);
      noise_ += 2 * kEpsilon * std::abs(step(j)) * root_diagonal_(j);
    }
  }
  slope_ = gradient;
  const auto term = [&](Index k) { return step(moved_[k]) * K_.col(moved_[k]); };
  Index k = 0;
  for (; k + 4 <= count(moved_); k += 4) {
    slope_ += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
  }
  for (; k < count(moved_); ++k) {
    slope_ += term(k);
  }
}

// Moves to the minimum over the free variables, dropping each one that meets its bound.
bool BoundQp::descend_on_face(const Eigen::Ref<const Vector>& origin, Eigen::Ref<Vector>& step) {
  const Indices& free = factor_.members();
  bool moved = false;
  while (!free.empty()) {
    for (Index k = 0; k < count(free); ++k) {
      direction_(k) = -slope_(free[k]);
    }
    factor_.solve(direction_.data());
    double length = 1;
    Index blocking = -1;
    for (Index k = 0; k < count(free); ++k) {
      const double room = std::max(origin(free[k]) + step(free[k]), 0.0);
      if (room + length * direction_(k) < 0) {
        length = -room / direction_(k);
        blocking = k;
      }
    }
    moved = moved || length > 0;
    for (Index k = 0; k < count(free); ++k) {
      step(free[k]) = std::max(step(free[k]) + length * direction_(k), -origin(free[k]));
      slope_(free[k]) *= 1 - length;
    }
    if (blocking < 0) {
      break;
    }
    step(free[blocking]) = -origin(free[blocking]);
    factor_.remove(blocking);
  }
  return moved;
}

Index BoundQp::steepest_bound() const {
  Index best = -1;
  double steepest = noise_;
  for (Index i = 0; i < slope_.size(); ++i) {
    if (-slope_(i) > steepest * root_diagonal_(i) && closed_[i] == 0) {
      steepest = -slope_(i) / root_diagonal_(i);
      best = i;
    }
  }
  return best;
}

}  // namespace sstiep
