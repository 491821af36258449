// The splitting of Douglas and Rachford takes turns at the quadratic, with a diagonal penalty R on
// moving, and at the constraints. Its state V has the feasible point Y = max(V - thresholds, 0). A
// step moves V by X - Y, where X minimizes the penalized quadratic from the reflection 2 Y - V. At
// a fixed point, R times the thresholds are the multipliers.
//
// All columns share the Hessian W^T W + R. By Woodbury's identity, a step is so two thin matrix
// products. A large penalty finds the multipliers, and a small one thins out the support.
#include "subproblems/splitting.hpp"

#include <algorithm>

#include "linalg/subset_cholesky.hpp"

namespace sstiep {
namespace {

constexpr double kNegligiblePivot = 1e-11;  // of the weights, and far below the last penalty
constexpr double kFirstPenalty = 1e-3;
constexpr double kPenaltyDecay = 0.1;
constexpr int kUsualStages = 4;
constexpr int kMostStages = 6;         // the further ones pay only above kCostlySupport
constexpr Index kCostlySupport = 128;  // entries in a column
constexpr Index kLeastSteps = 30;      // in a stage
constexpr Index kOrderPerStep = 10;
constexpr double kRelaxation = 1.9;    // nearly Peaceman and Rachford's 2, which need not converge
constexpr double kRoughRowSum = 0.05;  // with a larger error, steps at a small penalty diverge
constexpr int kMostThresholdPasses = 8;
constexpr Index kColumnsPerBlock = 32;  // they stay in the cache through a step

class Splitting {
 public:
  Splitting(const Matrix& factor, const Matrix& gradient, const Matrix& start, Control& control)
      : factor_(factor),
        gradient_(gradient),
        start_(start),
        control_(control),
        W_(factor.transpose()),
        V_(start),
        thresholds_(Vector::Zero(start.rows())) {}

  void set_penalty(const Vector& penalty);
  void step();
  Matrix point() const { return (V_.colwise() - thresholds_).cwiseMax(0); }
  Vector multipliers() const { return thresholds_.cwiseProduct(penalty_); }

 private:
  void move_block(Index first, Index width, Matrix& reflected, Matrix& thin);
  double sweep(bool is_moving);

  const Matrix& factor_;
  const Matrix& gradient_;
  const Matrix& start_;
  Control& control_;
  Matrix W_;
  Matrix V_;
  Vector thresholds_;
  Vector penalty_;
  Matrix F_;  // X = (I + F W) (2 Y - V) + offset
  Matrix offset_;
};

void Splitting::set_penalty(const Vector& penalty) {
  if (penalty_.size() > 0) {  // keep the point and its multipliers
    const Vector growth = penalty_.cwiseQuotient(penalty);
    for (Index j = 0; j < V_.cols(); ++j) {
      V_.col(j) = (V_.col(j) - thresholds_).cwiseMax(0) +
                  growth.cwiseProduct(V_.col(j).cwiseMin(thresholds_));
    }
    thresholds_.array() *= growth.array();
  }
  penalty_ = penalty;
  const Vector negated_inverse = -penalty.cwiseInverse();
  const Matrix scaled = negated_inverse.asDiagonal() * factor_;
  Matrix inner = -control_.product(W_, scaled);
  inner.diagonal().array() += 1;
  SubsetCholesky cholesky;
  if (!cholesky.reset_whole(inner, first_indices(inner.rows()))) {
    throw NotOptimal("OP[P]", kInfinity);  // only if the numbers have overflowed
  }
  inner = cholesky.inverse().selfadjointView<Eigen::Upper>();
  F_ = control_.product(scaled, inner);
  offset_ = negated_inverse.asDiagonal() * gradient_;
  const Matrix thin = control_.product(W_, Matrix(offset_ - start_));
  control_.multiply(F_, thin, offset_, Control::Keep::kSum);
}

void Splitting::move_block(Index first, Index width, Matrix& reflected, Matrix& thin) {
  for (Index k = 0; k < width; ++k) {
    auto column = V_.col(first + k);
    reflected.col(k) = kRelaxation * (column - 2 * column.cwiseMin(thresholds_));
    column += kRelaxation * (offset_.col(first + k) - column.cwiseMin(thresholds_));
  }
  thin.setZero();
  add_product(W_, reflected.leftCols(width), thin.leftCols(width));
  add_product(F_, thin.leftCols(width), V_.middleCols(first, width));
}

// Ends with a Newton step on the thresholds. Returns the largest error of a row sum before it.
double Splitting::sweep(bool is_moving) {
  const Index n = V_.rows();
  const Index blocks = rounded_up(n, kColumnsPerBlock) / kColumnsPerBlock;
  const double flops = 2 * real(V_.size()) * real(W_.rows());
  const Index parts = Control::part_count(blocks, flops);
  Matrix sums = Matrix::Zero(n, parts);
  Matrix counts = sums;
  control_.for_ranges(blocks, flops, [&](Index part, Index begin, Index end) {
    Matrix reflected(n, kColumnsPerBlock);
    Matrix thin(W_.rows(), kColumnsPerBlock);
    double* sum = sums.col(part).data();
    double* kept = counts.col(part).data();
    const double* thresholds = thresholds_.data();
    for (Index block = begin; block < end; ++block) {
      const Index first = block * kColumnsPerBlock;
      const Index width = std::min(kColumnsPerBlock, n - first);
      control_.poll();
      if (is_moving) {
        move_block(first, width, reflected, thin);
      }
      for (Index j = first; j < first + width; ++j) {
        const double* column = V_.col(j).data();
        for (Index i = 0; i < n; ++i) {
          const double entry = column[i] - thresholds[i];
          sum[i] += entry > 0 ? entry : 0;
          kept[i] += entry > 0 ? 1 : 0;
        }
      }
    }
  });
  double error = 0;
  for (Index i = 0; i < n; ++i) {
    const double excess = sums.row(i).sum() - 1;
    const double kept = counts.row(i).sum();
    error = std::max(error, thresholds_(i) > 0 ? std::abs(excess) : excess);
    const double next = kept > 0 ? thresholds_(i) + excess / kept : V_.row(i).maxCoeff() - 1;
    thresholds_(i) = std::max(next, 0.0);
  }
  return error;
}

void Splitting::step() {
  double error = sweep(true);
  for (int pass = 1; pass < kMostThresholdPasses && error > kRoughRowSum; ++pass) {
    error = sweep(false);
  }
}

}  // namespace

Matrix thin_factor(const Matrix& K, const Vector& weights, Index most) {
  Matrix factor(K.rows(), most);
  Vector left = K.diagonal();
  Index rank = 0;
  for (Index pivot = 0; left.cwiseQuotient(weights).maxCoeff(&pivot) > kNegligiblePivot; ++rank) {
    if (rank == most) {
      return {};
    }
    const Vector row = factor.row(pivot).head(rank);
    factor.col(rank) = (K.col(pivot) - factor.leftCols(rank) * row) / std::sqrt(left(pivot));
    left -= factor.col(rank).cwiseAbs2();
  }
  return factor.leftCols(rank);
}

Guess guess_by_splitting(const Matrix& factor, const Vector& weights, const Matrix& gradient,
                         const Matrix& start, Control& control) {
  const Index n = start.rows();
  Splitting splitting(factor, gradient, start, control);
  double penalty = kFirstPenalty;
  for (int stage = 1;; ++stage, penalty *= kPenaltyDecay) {
    splitting.set_penalty(penalty * weights);
    for (Index k = 0; k < std::max(kLeastSteps, n / kOrderPerStep); ++k) {
      splitting.step();
    }
    Matrix A = splitting.point();
    const Index enough = stage < kUsualStages ? factor.cols() : kCostlySupport;
    if (stage == kMostStages || (A.array() > 0).count() <= enough * n) {
      return {std::move(A), splitting.multipliers(), penalty};
    }
  }
}

}  // namespace sstiep
