// Lawson and Hanson's active-set method (1974): take in the column that lowers the misfit most,
// solve for the columns in use, and step back to where the first weight would turn negative. Our
// columns are nearly dependent, so it works on the matrix itself by modified Gram-Schmidt, and
// judges a column by its part outside the current span, which keeps tiny gains visible.
#include "cones/nonnegative_fit.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kDependent = 1e-14;   // a column with less outside the span adds only rounding
constexpr double kLeastGain = 2e-16;   // relative to what is wanted
constexpr Index kRoundsPerColumn = 4;  // rounding can make the method cycle

class ActiveSet {
 public:
  ActiveSet(const Matrix& columns, const Vector& wanted, Budget& budget)
      : columns_(columns),
        wanted_(wanted),
        budget_(budget),
        lengths_(columns.colwise().norm()),
        triangle_(std::min(columns.rows(), columns.cols()), columns.cols() + 1),
        outside_(columns),
        is_used_(columns.cols(), false),
        fit_{{}, Vector::Zero(columns.cols()), wanted, Matrix(columns.rows(), triangle_.rows())} {}

  void start_from(const Indices& guess) {
    factor(guess);
    for (Vector goal = solution(); !take_if_positive(goal); goal = solution()) {
      keep_used([&](Index j) { return goal(j) > 0; });
    }
  }

  bool improve() {
    const Index entering = best_column();
    if (entering < 0) {
      return false;
    }
    add(entering);
    for (Vector goal = solution(); !take_if_positive(goal); goal = solution()) {
      step_toward(goal);
    }
    return is_used_[entering];
  }

  NonnegativeFit result() { return std::move(fit_); }

 private:
  bool can_add(Index j) const {
    return !is_used_[j] && count(fit_.used) < triangle_.rows() &&
           outside_.col(j).norm() > kDependent * lengths_(j);
  }

  void add(Index j) {
    const Index k = count(fit_.used);
    budget_.spend(4 * columns_.size());
    triangle_(k, j) = outside_.col(j).norm();
    auto direction = fit_.basis.col(k);
    direction = outside_.col(j) / triangle_(k, j);
    is_used_[j] = true;
    fit_.used.push_back(j);
    for (Index other = 0; other < columns_.cols(); ++other) {
      if (!is_used_[other]) {
        triangle_(k, other) = direction.dot(outside_.col(other));
        outside_.col(other) -= triangle_(k, other) * direction;
      }
    }
    triangle_(k, columns_.cols()) = direction.dot(fit_.residual);
    fit_.residual -= triangle_(k, columns_.cols()) * direction;
  }

  void factor(const Indices& chosen) {
    outside_ = columns_;
    fit_.residual = wanted_;
    fit_.used.clear();
    std::fill(is_used_.begin(), is_used_.end(), false);
    for (const Index j : chosen) {
      if (can_add(j)) {
        add(j);
      }
    }
  }

  template <class Test>
  void keep_used(const Test& stays) {
    Indices kept;
    std::copy_if(fit_.used.begin(), fit_.used.end(), std::back_inserter(kept), stays);
    factor(kept);
  }

  Vector solution() const {
    Vector weights = Vector::Zero(columns_.cols());
    for (Index k = count(fit_.used) - 1; k >= 0; --k) {
      double rest = triangle_(k, columns_.cols());
      for (Index later = k + 1; later < count(fit_.used); ++later) {
        rest -= triangle_(k, fit_.used[later]) * weights(fit_.used[later]);
      }
      weights(fit_.used[k]) = rest / triangle_(k, fit_.used[k]);
    }
    return weights;
  }

  bool take_if_positive(const Vector& goal) {
    if (!std::all_of(fit_.used.begin(), fit_.used.end(), [&](Index j) { return goal(j) > 0; })) {
      return false;
    }
    fit_.weights = goal;
    return true;
  }

  void step_toward(const Vector& goal) {
    double length = kInfinity;
    Index blocking = -1;
    for (const Index j : fit_.used) {
      if (!(goal(j) > 0)) {
        const double reach = fit_.weights(j) / (fit_.weights(j) - goal(j));
        if (blocking < 0 || reach < length) {
          length = reach > 0 ? reach : 0;
          blocking = j;
        }
      }
    }
    fit_.weights += length * (goal - fit_.weights);
    keep_used([&](Index j) { return j != blocking && fit_.weights(j) > 0; });
  }

  Index best_column() const {
    budget_.spend(4 * columns_.size());
    Index best = -1;
    double most = kLeastGain * wanted_.norm();
    for (Index j = 0; j < columns_.cols(); ++j) {
      const double slope = is_used_[j] ? 0 : fit_.residual.dot(outside_.col(j));
      if (slope > 0 && can_add(j) && slope > most * outside_.col(j).norm()) {
        most = slope / outside_.col(j).norm();
        best = j;
      }
    }
    return best;
  }

  const Matrix& columns_;
  const Vector& wanted_;
  Budget& budget_;
  Vector lengths_;
  Matrix triangle_;  // row k: each column's part along basis vector k, and last that of `wanted`
  Matrix outside_;
  std::vector<bool> is_used_;
  NonnegativeFit fit_;
};

}  // namespace

NonnegativeFit nonnegative_fit(const Matrix& columns, const Vector& wanted, const Indices& guess,
                               Budget& budget) {
  ActiveSet set(columns, wanted, budget);
  if (!guess.empty()) {
    set.start_from(guess);
  }
  for (Index round = 0; round < kRoundsPerColumn * columns.cols() && set.improve(); ++round) {
  }
  return set.result();
}

}  // namespace sstiep
