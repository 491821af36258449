// Approximately minimizes a convex quadratic function of a matrix over the substochastic matrices.
//
// Douglas-Rachford splitting alternates between minimizing the quadratic objective, with a diagonal
// penalty R on the distance moved, and projecting onto the constraints. The projection of its state
// V is the feasible point Y = max(V - thresholds, 0), with one threshold for each row. A step moves
// V along X - Y, where X minimizes the quadratic plus the penalty on the distance from the
// reflection 2 Y - V. At a fixed point, the multipliers of the row sums are R times the thresholds.
//
// All columns share the Hessian W^T W + R, where W has few rows. So by Woodbury's identity, a step
// takes two thin matrix products. The penalty falls in stages: a large penalty finds the
// multipliers, and a small penalty removes the surplus nonzero entries.
#include "subproblems/splitting.hpp"

#include <algorithm>

#include "linalg/subset_cholesky.hpp"

namespace sstiep {
namespace {

// The pivoted Cholesky factorization in thin_factor ends when every remaining diagonal entry is at
// most this share of its row's weight. That is far below the smallest Douglas-Rachford penalty,
// which is added to the same diagonal.
constexpr double kNegligiblePivot = 1e-11;
constexpr double kFirstPenalty = 1e-3;
constexpr double kPenaltyDecay = 0.1;
// Douglas-Rachford splitting runs in stages with ever smaller penalties. After this many stages, it
// goes on only while the iterate has more than kCostlySupport nonzero entries per column on
// average, because only then do further stages save time.
constexpr int kUsualStages = 4;
// The most stages of Douglas-Rachford splitting. A stage is a run of steps with one penalty on the
// distance moved, and each has a smaller penalty than the one before.
constexpr int kMostSplittingStages = 6;
// The number of nonzero entries per column of A above which the active-set solver that follows the
// Douglas-Rachford splitting becomes expensive.
constexpr Index kCostlySupport = 128;
// For an n x n matrix, Douglas-Rachford splitting takes max(kLeastSteps, n / kOrderPerStep) steps
// with each value of its penalty.
constexpr Index kLeastSteps = 30;
constexpr Index kOrderPerStep = 10;
// The over-relaxation factor of the Douglas-Rachford steps. The factor 2 gives the
// Peaceman-Rachford method, which need not converge.
constexpr double kRelaxation = 1.9;
// The projection onto substochastic matrices in each Douglas-Rachford step is refined until its row
// sums are wrong by at most this much. With a larger error, the steps diverge at a small penalty.
constexpr double kRoughRowSum = 0.05;
constexpr int kMostThresholdPasses = 8;
// A Douglas-Rachford step processes the matrix in blocks of this many columns, so that a block
// stays in the cache while it is worked on.
constexpr Index kColumnsPerBlock = 32;

// The state of a Douglas-Rachford iteration that minimizes |factor^T D|^2 / 2 + <gradient, D> over
// the steps D for which start + D is substochastic.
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

  // Sets each row's weight in the Douglas-Rachford penalty on the distance moved. Also computes F_
  // and offset_, which give the minimizer of the objective plus that penalty.
  void set_penalty(const Vector& penalty);
  // Takes one Douglas-Rachford step on the state V_. Then adjusts thresholds_, the amounts that are
  // subtracted from the rows of V_ to project it onto the substochastic matrices.
  void step();
  // Returns the current approximate solution, which is the projection of the Douglas-Rachford state
  // V_. It is nonnegative, but its row sums are only approximately at most 1.
  Matrix point() const { return (V_.colwise() - thresholds_).cwiseMax(0); }
  Vector multipliers() const { return thresholds_.cwiseProduct(penalty_); }

 private:
  // Applies the Douglas-Rachford step to `width` columns of the state V_, from column `first` on.
  // `reflected` and `thin` are scratch space.
  void move_block(Index first, Index width, Matrix& reflected, Matrix& thin);
  // Applies the Douglas-Rachford step to the state V_ if `is_moving`. Then takes a Newton step on
  // thresholds_, toward making max(V_ - thresholds_, 0) the projection of V_ onto the substochastic
  // matrices. Returns the largest error of that matrix's row sums before the Newton step.
  double sweep(bool is_moving);

  const Matrix& factor_;
  const Matrix& gradient_;
  const Matrix& start_;
  Control& control_;
  Matrix W_;
  Matrix V_;
  Vector thresholds_;
  Vector penalty_;
  // Let Y be the projection of the state V_ onto the constraints. The objective plus the penalty on
  // the distance from 2 Y - V_ has the minimizer (I + F_ W_) (2 Y - V_) + offset_.
  Matrix F_;
  Matrix offset_;
};

void Splitting::set_penalty(const Vector& penalty) {
  if (penalty_.size() > 0) {
    // Rescale V_ and thresholds_ for the new penalty, so that the solution max(V_ - thresholds_, 0)
    // and the row sums' multipliers, which are the penalty times thresholds_, stay the same.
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
    // The matrix `inner` is positive definite, so this happens only after an overflow.
    throw NotOptimal("OP[P]", kInfinity);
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
  double error = sweep(/*is_moving=*/true);
  for (int pass = 1; pass < kMostThresholdPasses && error > kRoughRowSum; ++pass) {
    error = sweep(/*is_moving=*/false);
  }
}

}  // namespace

Matrix thin_factor(const Matrix& K, const Vector& weights, Index most) {
  Matrix factor(K.rows(), most);
  Vector remaining_diagonal = K.diagonal();  // the diagonal of K - factor factor^T
  Index rank = 0;
  for (;; ++rank) {
    Index pivot = 0;
    const double largest = remaining_diagonal.cwiseQuotient(weights).maxCoeff(&pivot);
    if (!(largest > kNegligiblePivot)) {
      break;
    }
    if (rank == most) {
      return {};
    }
    const Vector row = factor.row(pivot).head(rank);
    factor.col(rank) =
        (K.col(pivot) - factor.leftCols(rank) * row) / std::sqrt(remaining_diagonal(pivot));
    remaining_diagonal -= factor.col(rank).cwiseAbs2();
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
    if (stage == kMostSplittingStages || (A.array() > 0).count() <= enough * n) {
      return {std::move(A), splitting.multipliers(), penalty};
    }
  }
}

}  // namespace sstiep
