// The complete search goes depth first through the groups. It leaves a partial choice as soon as
// some entry could not reach its bounds, even if each later group did its best for that entry.
#include "roots/branch_search.hpp"

namespace sstiep {
namespace {

// The complete search stores at most so many entries of terms, and visits at most so many.
constexpr double kMostStoredEntries = 1e7;
constexpr double kMostVisitedEntries = 2e8;
// The cost of a node beside its entries, in entries.
constexpr double kNodeEntries = 100;
constexpr int kMostChoiceSweeps = 5;
// An entry may miss its bounds by this, plus the next number times its noise, up to the third.
constexpr double kLeastBoundSlack = 1e-7;
constexpr double kNoiseFactor = 10;
constexpr double kMostBoundSlack = 1e-2;

class DepthFirst {
 public:
  // `least` and `most` are the bounds on the sum of the terms of all the groups.
  DepthFirst(const Branches& branches, Matrix least, Matrix most, Control& control)
      : control_(control), levels_(branches.groups.size()) {
    for (Index g = count(levels_) - 1; g >= 0; --g) {
      Level& level = levels_[g];
      level.least = least;
      level.most = most;
      Matrix lowest = Matrix::Constant(least.rows(), least.cols(), kInfinity);
      Matrix highest = -lowest;
      for (Index k = 0; k < count(branches.groups[g].choices); ++k) {
        const Matrix& term = level.terms.emplace_back(branches.groups[g].term(k));
        lowest = lowest.cwiseMin(term);
        highest = highest.cwiseMax(term);
      }
      least -= highest;
      most -= lowest;
    }
  }

  // Returns false if the search has ended early.
  bool visit(Index depth, const Matrix& partial, const std::function<bool(const Matrix&)>& offer) {
    if (depth == count(levels_)) {
      return !offer(partial);
    }
    control_.poll();
    Level& level = levels_[depth];
    for (const Matrix& term : level.terms) {
      visited_ += real(term.size()) + kNodeEntries;
      if (visited_ > kMostVisitedEntries) {
        return false;
      }
      if (!level.admits(partial, term)) {
        continue;
      }
      level.sum = partial + term;
      if (!visit(depth + 1, level.sum, offer)) {
        return false;
      }
    }
    return true;
  }

 private:
  // A group's terms, and the bounds on the sum up to and including one of them.
  struct Level {
    std::vector<Matrix> terms;
    Matrix least;
    Matrix most;
    Matrix sum;

    bool admits(const Matrix& partial, const Matrix& term) const {
      for (Index k = 0; k < term.size(); ++k) {
        const double entry = partial(k) + term(k);
        if (!(entry >= least(k) && entry <= most(k))) {
          return false;
        }
      }
      return true;
    }
  };

  Control& control_;
  std::vector<Level> levels_;
  double visited_ = 0;
};

}  // namespace

BranchSearch::BranchSearch(const RootProblem& problem, const Branches& branches, Control& control)
    : branches_(branches), control_(control) {
  const Matrix& fixed = problem.structure.fixed;
  Matrix least = Matrix::Zero(fixed.rows(), fixed.cols());
  Matrix most =
      Matrix::Constant(fixed.rows(), fixed.cols(), problem.is_generator() ? kInfinity : 1);
  if (problem.is_generator()) {
    least.diagonal().setConstant(-kInfinity);
    most.diagonal().setZero();
  }
  least_ = fixed.array().isNaN().select(least, fixed);
  most_ = fixed.array().isNaN().select(most, fixed);
}

double BranchSearch::violation(const Matrix& X) const {
  return (least_ - X).cwiseMax(X - most_).cwiseMax(0).squaredNorm();
}

Matrix BranchSearch::first() const {
  Matrix X = branches_.base;
  for (const BranchGroup& group : branches_.groups) {
    X += group.term(0);
  }
  return X;
}

Matrix BranchSearch::least_violating() const {
  Matrix X = first();
  double least = violation(X);
  Indices chosen(branches_.groups.size(), 0);
  bool has_changed = true;
  for (int sweep = 0; sweep < kMostChoiceSweeps && has_changed; ++sweep) {
    has_changed = false;
    for (Index g = 0; g < count(chosen); ++g) {
      control_.poll();
      const BranchGroup& group = branches_.groups[g];
      const Matrix rest = X - group.term(chosen[g]);
      for (Index k = 0; k < count(group.choices); ++k) {
        if (k == chosen[g]) {
          continue;
        }
        Matrix trial = rest + group.term(k);
        if (const double size = violation(trial); size < least) {
          least = size;
          chosen[g] = k;
          X = std::move(trial);
          has_changed = true;
        }
      }
    }
  }
  return X;
}

bool BranchSearch::offer_valid(const std::function<bool(const Matrix&)>& offer) const {
  double stored = 0;
  for (const BranchGroup& group : branches_.groups) {
    stored += real((count(group.choices) + 3) * least_.size());
  }
  if (stored > kMostStoredEntries) {
    return false;
  }
  const double slack = std::min(kLeastBoundSlack + kNoiseFactor * branches_.noise, kMostBoundSlack);
  const Matrix least = least_.array() - slack;
  const Matrix most = most_.array() + slack;
  const Matrix& base = branches_.base;
  if (branches_.groups.empty()) {
    const bool is_valid = (base.array() >= least.array() && base.array() <= most.array()).all();
    return !(is_valid && offer(base));
  }
  return DepthFirst(branches_, least, most, control_).visit(0, base, offer) && !branches_.is_cut;
}

}  // namespace sstiep
