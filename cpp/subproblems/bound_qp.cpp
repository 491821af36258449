// An active-set method for a convex quadratic program with the Hessian K and a lower bound on each
// variable. A variable is free if it is not held at its bound, and a pivot frees or fixes one.
//
// The free variables span a face of the orthant. Newton's step on that face is cut short where a
// variable meets its bound, and that variable leaves the free set. At the minimum of the face, the
// bound variable with the most negative scaled gradient enters the free set. If no gradient is
// negative, the KKT conditions hold. This is Lawson and Hanson's NNLS (Solving Least Squares
// Problems, chapter 23), on the normal equations. Every pivot lowers the objective, so the method
// cannot cycle in exact arithmetic.
//
// The gradient is updated, and never recomputed. Its rounding error therefore stays the same from
// one change of the linear term to the next, and the step is a continuous function of the linear
// term even if K is nearly singular.
#include "subproblems/bound_qp.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "linalg/lanes.hpp"

namespace sstiep {
namespace {

// An active-set solve in n variables makes at most kPivotsPerVariable * n + kSparePivots attempts
// to release a variable from its bound. A variable is rarely released more than twice, so the limit
// only ends cycles that rounding causes.
constexpr Index kPivotsPerVariable = 10;
constexpr Index kSparePivots = 50;
// The time limit is checked only once in this many changes of the active set, because one change in
// a small problem costs less than reading the clock.
constexpr Index kPivotsPerPoll = 64;
// Variables that Newton's step would push past their bounds are fixed there all at once only if
// there are at least this many. Fewer are removed from the Cholesky factor faster one by one.
constexpr Index kLeastBulk = 12;
// Variables that Newton's step would push past their bounds are fixed there all at once only if
// they are at least one in this many of the variables not yet at a bound.
constexpr Index kBulkShare = 4;

}  // namespace

Eigen::Block<Matrix> QpHessian::resized(Index size) {
  if (K.cols() != size) {
    K.setZero(rounded_up(size, 8), size);
  }
  return K.topLeftCorner(size, size);
}

void QpHessian::prepare() {
  roots = K.diagonal().cwiseAbs().cwiseSqrt();
  inverse_roots.setZero(K.rows());
  inverse_roots.head(K.cols()) = roots.cwiseMax(1e-150).cwiseInverse();
}

void BoundQp::start(const QpHessian& hessian, const Eigen::Ref<const Vector>& gradient,
                    const Eigen::Ref<const Vector>& origin) {
  hessian_ = &hessian;
  origin_ = origin;
  step_.setZero(origin.size());
  slope_.setZero(hessian.K.rows());
  slope_.head(origin.size()) = gradient;
  direction_.resize(SubsetCholesky::room_for(origin.size()));
  moves_.clear();
  refused_.clear();
  noise_ = 0;
  is_factored_ = false;
  is_fresh_ = true;
}

void BoundQp::guess(const Vector& step) {
  for (Index i = 0; i < step.size(); ++i) {
    move(i, step(i));
  }
  update_slope();
  is_factored_ = false;
}

void BoundQp::start_from_twin(BoundQp& twin) {
  twin.factor();
  factor_ = twin.factor_;
  is_factored_ = true;
  is_fresh_ = false;
  for (Index i = 0; i < step_.size(); ++i) {
    const bool is_bound = twin.origin_(i) + twin.step_(i) <= 0;
    move(i, is_bound ? -origin_(i)
                     : std::max(twin.step_(i) + (twin.origin_(i) - origin_(i)), -origin_(i)));
  }
  update_slope();
}

SubsetCholesky& BoundQp::factor() {
  if (!factor_ || !is_factored_) {
    if (factor_.use_count() != 1) {
      factor_ = std::make_shared<SubsetCholesky>();
    }
    support_.clear();
    for (Index i = 0; i < step_.size(); ++i) {
      if (origin_(i) + step_(i) > 0) {
        support_.push_back(i);
      }
    }
    factor_->reset(hessian_->K, support_);
    is_factored_ = true;
  }
  return *factor_;
}

SubsetCholesky& BoundQp::unshared_factor() {
  if (factor_.use_count() > 1) {
    factor_ = std::make_shared<SubsetCholesky>(*factor_);
  }
  return *factor_;
}

void BoundQp::move(Index variable, double step) {
  if (step != step_(variable)) {
    moves_.emplace_back(variable, step - step_(variable));
    step_(variable) = step;
  }
}

void BoundQp::update_slope() {
  if (moves_.empty()) {
    return;
  }
  moves_.resize(rounded_up(count(moves_), 4), {0, 0.0});
  const Index rows = slope_.size();
  double* slope = slope_.data();
  for (Index k = 0; k < count(moves_); k += 4) {
    const auto column = [&](Index c) { return hessian_->K.col(moves_[k + c].first).data(); };
    const auto length = [&](Index c) { return moves_[k + c].second; };
    const std::array<const double*, 4> columns{column(0), column(1), column(2), column(3)};
    const std::array<double, 4> lengths{length(0), length(1), length(2), length(3)};
    for (Index i = 0; i < rows; i += 8) {
      const auto term = [&](Index c) { return lengths[c] * Octet::Map(columns[c] + i); };
      Octet::Map(slope + i) += (term(0) + term(1)) + (term(2) + term(3));
    }
  }
  moves_.clear();
  noise_ = 2 * kEpsilon * step_.cwiseAbs().dot(hessian_->roots);
}

void BoundQp::find_direction() {
  const Indices& free = factor().members();
  Index first = 0;
  for (Index k = 0; k < count(free); ++k) {
    direction_(k) = -slope_(free[k]);
  }
  while (first < count(free) && direction_(first) == 0) {
    ++first;
  }
  factor_->solve(direction_.data(), first);
}

void BoundQp::add_free_step(Eigen::Ref<Vector> sum) {
  find_direction();
  const Indices& free = factor_->members();
  for (Index k = 0; k < count(free); ++k) {
    sum(free[k]) += direction_(k);
  }
}

void BoundQp::drop_in_bulk() {
  while (count(factor().members()) > 2 * kLeastBulk) {
    find_direction();
    const Indices& free = factor_->members();
    support_.clear();
    for (Index k = 0; k < count(free); ++k) {
      if (origin_(free[k]) + step_(free[k]) + direction_(k) < 0) {
        support_.push_back(free[k]);
      }
    }
    if (count(support_) < std::max(kLeastBulk, count(free) / kBulkShare)) {
      return;
    }
    for (const Index i : support_) {
      move(i, -origin_(i));
    }
    update_slope();
    is_factored_ = false;
    pivots_ += count(support_);
  }
}

bool BoundQp::solve(Control& control) {
  pivots_ = 0;
  if (is_fresh_) {
    is_fresh_ = false;
    drop_in_bulk();
  }
  const auto restore_refused = [&] {
    for (const auto& [variable, slope] : refused_) {
      slope_(variable) += slope;
    }
    refused_.clear();
  };
  const auto refuse = [&](Index variable) {
    refused_.emplace_back(variable, slope_(variable));
    slope_(variable) = 0;
  };
  descend_on_face();
  for (Index tries = 1; tries < kPivotsPerVariable * step_.size() + kSparePivots; ++tries) {
    if (tries % kPivotsPerPoll == 0) {
      control.poll();
    }
    const Index entering = steepest_bound();
    if (entering < 0) {
      break;
    }
    const bool is_independent = unshared_factor().append(hessian_->K, entering);
    if (!is_independent) {
      refuse(entering);
      continue;
    }
    const bool has_moved = descend_on_face();
    if (has_moved) {
      ++pivots_;
      restore_refused();
    } else {
      refuse(entering);
    }
  }
  restore_refused();
  return pivots_ > 0;
}

bool BoundQp::descend_on_face() {
  // The loop below updates the gradient, slope_, only for the variables that are off their bounds.
  // Their old steps and slopes are saved, so that the whole gradient can be updated once at the
  // end.
  saved_entries_.clear();
  for (const Index i : factor().members()) {
    saved_entries_.push_back({i, step_(i), slope_(i)});
  }
  bool moved = false;
  while (true) {
    find_direction();
    const Indices& free = factor_->members();
    double length = 1;
    Index blocking = -1;
    for (Index k = 0; k < count(free); ++k) {
      const double room = origin_(free[k]) + step_(free[k]);
      if (room + length * direction_(k) < 0) {
        length = -room / direction_(k);
        blocking = k;
      }
    }
    moved = moved || length > 0;
    for (Index k = 0; k < count(free); ++k) {
      step_(free[k]) = std::max(step_(free[k]) + length * direction_(k), -origin_(free[k]));
      slope_(free[k]) *= 1 - length;
    }
    if (blocking < 0) {
      break;
    }
    step_(free[blocking]) = -origin_(free[blocking]);
    unshared_factor().remove(blocking);
    ++pivots_;
  }
  for (const Entry& old : saved_entries_) {
    slope_(old.variable) = old.slope;
    // `move` records the difference from the value in step_, so the old value is put back first.
    const double new_step = step_(old.variable);
    step_(old.variable) = old.step;
    move(old.variable, new_step);
  }
  update_slope();
  for (const Index i : factor_->members()) {
    slope_(i) = 0;
  }
  return moved;
}

Index BoundQp::steepest_bound() const {
  const Vector& scales = hessian_->inverse_roots;
  const double steepest = slope_.cwiseProduct(scales).minCoeff();
  if (steepest < -noise_) {
    for (Index i = 0; i < step_.size(); ++i) {
      if (slope_(i) * scales(i) <= steepest) {
        return i;
      }
    }
  }
  return -1;
}

}  // namespace sstiep
