#include "roots/parameters.hpp"

#include "chains/realization.hpp"
#include "roots/period_map.hpp"

namespace sstiep {
namespace {

// A chain has forgotten its start after 2 to this power of steps.
constexpr int kMixingSquarings = 50;
// A state that a chain leaves for good gets this weight, as the start of a reversible one.
constexpr double kTransientWeight = 1e-6;

Vector long_run_weights(const Matrix& P, Control& control) {
  Matrix steps = shifted(P, 1) / 2;
  for (int k = 0; k < kMixingSquarings; ++k) {
    steps = control.product(steps, steps);
    steps = steps.rowwise().sum().cwiseInverse().asDiagonal() * steps;
    flush_tiny_entries(steps);
  }
  const Vector weights = steps.colwise().mean();
  return (weights.array() > 0).select(weights, kTransientWeight);
}

}  // namespace

RootParameters::RootParameters(const RootProblem& problem, Control& control)
    : problem_(problem),
      structure_(problem.structure),
      n_(problem.size()),
      has_free_weights_(problem.is_generator() && structure_.reversible &&
                        structure_.stationary.size() == 0),
      has_flow_constraints_(structure_.stationary.size() > 0 &&
                            !(problem.is_generator() && structure_.reversible)),
      base_(Matrix::Zero(n_, n_)),
      weights_(structure_.stationary) {
  const bool is_reversible = structure_.reversible;
  entries_.reserve(n_ * n_);
  for (Index j = 0; j < n_; ++j) {
    for (Index i = 0; i < n_; ++i) {
      const bool is_rest = i == j && problem.is_generator();
      const bool is_fixed = !structure_.is_free(i, j) && structure_.fixed(i, j) != 0;
      if (is_fixed && (is_rest || is_reversible)) {
        fixed_.push_back({i, j});
      } else if (is_fixed) {
        base_(i, j) = structure_.fixed(i, j);
      }
      const bool is_unknown = structure_.is_free(i, j) || (is_fixed && is_reversible);
      if (is_unknown && !is_rest && (i <= j || !is_reversible)) {
        entries_.push_back({i, j, is_reversible && i != j});
      }
    }
  }
  if (is_reversible && weights_.size() == 0) {
    weights_ = long_run_weights(problem.P, control);
  }
  if (is_reversible) {
    weights_ /= weights_.mean();
  }
}

Vector RootParameters::near(const Matrix& X, double least) const {
  Vector x(bounded() + (has_free_weights_ ? n_ : 0));
  for (Index k = 0; k < bounded(); ++k) {
    const auto [i, j, is_mirrored] = entries_[k];
    x(k) = std::max(X(i, j), least);
    if (structure_.reversible) {
      // The two flows are averaged.
      x(k) = (weights_(i) * x(k) + weights_(j) * std::max(X(j, i), least)) / 2;
      x(k) /= problem_.is_generator() ? std::sqrt(weights_(i) * weights_(j)) : 1;
    }
  }
  if (has_free_weights_) {
    x.tail(n_) = weights_.array().log() / 2;
  }
  return x;
}

std::pair<Vector, Vector> RootParameters::factors(const Vector& x) const {
  if (problem_.is_generator()) {
    Vector u = Vector::Ones(n_);
    if (structure_.reversible) {
      u = has_free_weights_ ? Vector(x.tail(n_).array().exp()) : weights_.cwiseSqrt();
    }
    return {u.cwiseInverse(), u};
  }
  Vector sums = Vector::Zero(n_);
  for (Index k = 0; k < bounded(); ++k) {
    const auto [i, j, is_mirrored] = entries_[k];
    sums(i) += x(k);
    sums(j) += is_mirrored ? x(k) : 0;
  }
  const Vector left = (1 - base_.rowwise().sum().array()).max(0.0);
  return {left.cwiseQuotient(sums), Vector::Ones(n_)};
}

Matrix RootParameters::matrix(const Vector& x) const {
  const auto [rows, columns] = factors(x);
  Matrix X = base_;
  for (Index k = 0; k < bounded(); ++k) {
    const auto [i, j, is_mirrored] = entries_[k];
    X(i, j) = rows(i) * x(k) * columns(j);
    if (is_mirrored) {
      X(j, i) = rows(j) * x(k) * columns(i);
    }
  }
  if (problem_.is_generator()) {
    const Vector leaving = X.rowwise().sum();
    X.diagonal() = Vector::Zero(n_) - leaving;
  }
  return X;
}

Vector RootParameters::pulled_back(const Vector& x, const Matrix& X, const Matrix& slope) const {
  const auto [rows, columns] = factors(x);
  // What an entry gains, the diagonal of a generator loses, or else the other free entries do.
  Vector losses = slope.diagonal();
  if (!problem_.is_generator()) {
    const Matrix free_part = X - base_;
    const Vector sums = free_part.rowwise().sum();
    losses = free_part.cwiseProduct(slope).rowwise().sum().cwiseQuotient(sums);
    losses = (sums.array() > 0).select(losses, 0);
  }
  Vector gradient = Vector::Zero(x.size());
  for (Index k = 0; k < bounded(); ++k) {
    const auto [i, j, is_mirrored] = entries_[k];
    const double onward = (slope(i, j) - losses(i)) * rows(i) * columns(j);
    const double back = is_mirrored ? (slope(j, i) - losses(j)) * rows(j) * columns(i) : 0;
    gradient(k) = onward + back;
    if (has_free_weights_) {
      gradient(bounded() + j) += x(k) * (onward - back);
      gradient(bounded() + i) -= x(k) * (onward - back);
    }
  }
  return gradient;
}

Vector RootParameters::scales(const Vector& x, const Matrix& X, const Matrix& curvatures) const {
  const auto [rows, columns] = factors(x);
  const auto along = [&](Index i, Index j, double slope) {
    return slope * slope * (curvatures(i, j) + curvatures(i, i));
  };
  Vector sums = Vector::Zero(x.size());
  for (Index k = 0; k < bounded(); ++k) {
    const auto [i, j, is_mirrored] = entries_[k];
    sums(k) = along(i, j, rows(i) * columns(j));
    sums(k) += is_mirrored ? along(j, i, rows(j) * columns(i)) : 0;
    if (has_free_weights_) {
      const double both = along(i, j, X(i, j)) + along(j, i, X(j, i));
      sums(bounded() + i) += both;
      sums(bounded() + j) += both;
    }
  }
  return (sums.array() > kEpsilon).select(sums.cwiseInverse(), 1);
}

Vector RootParameters::constraints(const Matrix& X) const {
  Vector residuals(count(fixed_) + (has_flow_constraints_ ? n_ : 0));
  for (Index e = 0; e < count(fixed_); ++e) {
    const auto [i, j, is_mirrored] = fixed_[e];
    residuals(e) = X(i, j) - structure_.fixed(i, j);
  }
  if (has_flow_constraints_) {
    const Vector& weights = structure_.stationary;
    residuals.tail(n_) = row_times(weights, X).cwiseQuotient(weights).array() - problem_.total();
  }
  return residuals;
}

void RootParameters::add_constraint_slopes(const Vector& weights, Matrix& slope) const {
  for (Index e = 0; e < count(fixed_); ++e) {
    slope(fixed_[e].row, fixed_[e].column) += weights(e);
  }
  for (Index j = 0; j < n_ && has_flow_constraints_; ++j) {
    slope.col(j) += weights(count(fixed_) + j) / structure_.stationary(j) * structure_.stationary;
  }
}

}  // namespace sstiep
