#include "subproblems/row_hessians.hpp"

#include <algorithm>

#include "subproblems/sketch.hpp"

namespace sstiep {
namespace {

// A nearly singular Hessian gets this share of the size of the Hessians' largest entries added to
// its diagonal. That is far enough above rounding that Cholesky's method succeeds. With a
// larger ridge, a Hessian just below it needs several more rounds of iterative refinement.
constexpr double kRelativeRidge = 1e-12;
// The most numbers to keep in the dense Cholesky factors of the nearly singular Hessians and in
// their inverses, which is half a gigabyte.
constexpr Index kStoredNumbers = 64'000'000;
// Single precision solves with a Hessian to about four digits if its least eigenvalue is at least
// this share of the size of the Hessians' largest entries.
constexpr double kLeastForSingle = 1e-7;

}  // namespace

RowHessians::RowHessians(Poles lam, const Vector& beta, Control& control)
    : lam_(std::move(lam)),
      beta_(beta),
      control_(control),
      size_(lam_.size() - 1),
      all_rows_(lam_, control),
      ill_conditioned_rows_(lam_, control),
      well_conditioned_rows_(lam_, control) {}

void RowHessians::factor_densely(Index i, Matrix& K, SubsetCholesky& factor) const {
  const std::complex<double> lam = lam_.at(i);
  const auto inner = H_->bottomRightCorner(size_, size_);
  const Index order = is_pair(i) ? 2 * size_ : size_;
  K.resize(order, order);
  K.topLeftCorner(size_, size_) = gram_ - lam.real() * (inner + inner.transpose());
  if (is_pair(i)) {
    K.bottomRightCorner(size_, size_) = K.topLeftCorner(size_, size_);
    K.topRightCorner(size_, size_) = lam.imag() * (inner - inner.transpose());
    K.bottomLeftCorner(size_, size_) = -K.topRightCorner(size_, size_);
  }
  K.diagonal().array() += std::norm(lam) + ridge();
  if (!factor.reset_whole(K, first_indices(K.rows()))) {
    throw NotOptimal("OP[A]", kInfinity);
  }
}

double RowHessians::ridge() const { return kRelativeRidge * scale_; }

template <class Task>
void RowHessians::for_singular(const Task& task) {
  const double flops = real(count(singular_)) * std::pow(real(size_), 3);
  control_.for_ranges(count(singular_), flops, [&](Index part, Index begin, Index end) {
    Matrix K;
    for (Index k = begin; k < end; ++k) {
      control_.poll();
      SubsetCholesky& factor = dense_factors_[k];
      if (factor.members().empty()) {
        factor_densely(singular_[k], K, factor);
      }
      task(part, singular_[k], factor);
      // The memory of one Cholesky factor and its inverse, in units of size_^2 numbers. Both
      // matrices have twice the order for a conjugate pair of poles.
      const Index squares_per_factor = is_pair(singular_[k]) ? 8 : 2;
      if (squares_per_factor * k * size_ * size_ > kStoredNumbers) {
        factor = {};
      }
    }
  });
}

void RowHessians::factor(const Matrix& H) {
  H_ = &H;
  const double radius = lam_.radius();
  scale_ = std::max(H.rowwise().squaredNorm().maxCoeff() + radius * radius, 1e-200);
  double_H_.assign(H, std::sqrt(scale_));
  const Index modes = lam_.size() - lam_.pairs();
  all_rows_.factor(double_H_, size_, first_indices(modes));
  least_eigenvalues_ = all_rows_.least_eigenvalues();
  singular_.clear();
  std::vector<bool> is_singular(lam_.size());
  for (Index i = 0; i < lam_.size(); ++i) {
    is_singular[i] = !(least_eigenvalues_(i) > ridge());
    if (is_singular[i] && i < modes) {
      singular_.push_back(i);
    }
  }
  all_rows_.leave_out(is_singular);
  dense_factors_.assign(singular_.size(), {});
  singular_sum_.resize(0, 0);
  if (!singular_.empty()) {
    gram_ = control_.product(H.bottomRows(size_), H.bottomRows(size_).transpose());
  }
}

void RowHessians::solve_each(Matrix& B) {
  const Index longest = lam_.pairs() > 0 ? 2 * size_ : size_;
  // Save the columns of B whose Hessians are nearly singular. The SIMD solves below set them to 0,
  // and dense Cholesky factors solve for them afterwards.
  Matrix singular_columns = Matrix::Zero(SubsetCholesky::room_for(longest), count(singular_));
  for (Index k = 0; k < count(singular_); ++k) {
    singular_columns.col(k).head(size_) = B.col(singular_[k]);
    if (is_pair(singular_[k])) {
      singular_columns.col(k).segment(size_, size_) = B.col(singular_[k] + lam_.pairs());
    }
  }
  all_rows_.solve_each(B);
  for_singular([&](Index, Index i, const SubsetCholesky& factor) {
    auto column =
        singular_columns.col(std::find(singular_.begin(), singular_.end(), i) - singular_.begin());
    factor.solve(column.data());
    B.col(i) = column.head(size_);
    if (is_pair(i)) {
      B.col(i + lam_.pairs()) = column.segment(size_, size_);
    }
  });
}

const Matrix& RowHessians::singular_sum() {
  if (singular_sum_.size() == 0) {
    const double flops = real(count(singular_)) * std::pow(real(size_), 3);
    std::vector<Matrix> sums(Control::part_count(count(singular_), flops),
                             Matrix::Zero(size_, size_));
    const Vector weights = lam_.joint_sizes(beta_).cwiseAbs2();
    for_singular([&](Index part, Index i, SubsetCholesky& factor) {
      // For a conjugate pair of poles, the inverse of the real Hessian of twice the order has two
      // equal diagonal blocks. The second block is used, because it costs far less to compute.
      sums[part].triangularView<Eigen::Upper>() +=
          weights(i) * factor.inverse(is_pair(i) ? size_ : 0);
    });
    for (Index part = 1; part < count(sums); ++part) {
      sums[0] += sums[part];
    }
    singular_sum_ = sums[0].selfadjointView<Eigen::Upper>();
  }
  return singular_sum_;
}

Matrix RowHessians::sum_times(const Matrix& B) {
  Matrix sum = Matrix::Zero(size_, B.cols());
  all_rows_.add_sum_times(beta_, B, sum);
  if (!singular_.empty()) {
    control_.multiply(singular_sum(), B, sum, Control::Keep::kSum);
  }
  return sum;
}

void RowHessians::factor_roughly() {
  Indices modes;
  for (Index i = 0; i < lam_.size() - lam_.pairs(); ++i) {
    if (least_eigenvalues_(i) > ridge()) {
      modes.push_back(i);
    }
  }
  std::stable_sort(modes.begin(), modes.end(),
                   [&](Index i, Index j) { return least_eigenvalues_(i) < least_eigenvalues_(j); });
  // A group of SIMD lanes costs the same however many of them are used. So the last group in double
  // precision is filled up with the next worst Hessians of its kind, real or complex.
  Indices ill_conditioned;
  Indices well_conditioned;
  Index real_lanes = 0;
  Index complex_lanes = 0;
  for (const Index i : modes) {
    Index& lanes = is_pair(i) ? complex_lanes : real_lanes;
    if (least_eigenvalues_(i) < kLeastForSingle * scale_ || lanes % kLanes != 0) {
      ill_conditioned.push_back(i);
      lanes += is_pair(i) ? 2 : 1;
    } else {
      well_conditioned.push_back(i);
    }
  }
  ill_conditioned_rows_.factor(double_H_, size_, ill_conditioned);
  well_conditioned_rows_.factor(single_H_, size_, well_conditioned);
}

Vector RowHessians::rough_sum_times(const Vector& b) {
  const Matrix B = b;
  Matrix sum = Matrix::Zero(size_, 1);
  ill_conditioned_rows_.add_sum_times(beta_, B, sum);
  well_conditioned_rows_.add_sum_times(beta_, B, sum);
  if (!singular_.empty()) {
    sum += singular_sum() * b;
  }
  return sum;
}

void RowHessians::estimate_sum(Matrix& estimate) {
  single_H_.assign(*H_, std::sqrt(scale_));
  factor_roughly();
  Vector weights = lam_.joint_sizes(beta_);
  for (const Index i : singular_) {
    weights(i) = 0;
  }
  estimate.setZero(size_, size_);
  if (!singular_.empty()) {
    estimate = singular_sum();
  }
  add_sketch(single_H_, lam_, weights, all_rows_.log_inverse_sizes(), estimate, control_);
}

}  // namespace sstiep
