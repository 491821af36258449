#include "subproblems/row_hessians.hpp"

#include <algorithm>

#include "subproblems/sketch.hpp"

namespace sstiep {
namespace {

// A nearly singular Hessian gets this share of the size of the Hessians' largest entries added to
// its diagonal. That is far enough above rounding that Cholesky's method succeeds.
constexpr double kRelativeRidge = 1e-11;
// The most numbers to keep in the dense Cholesky factors of the nearly singular Hessians and in
// their inverses, which is half a gigabyte.
constexpr Index kStoredNumbers = 64'000'000;

constexpr Index kPairsPerGroup = LaneField<true>::kNumbers;

// The rows of P, one for each pole in `lam`, are processed in groups of kLanes SIMD lanes. Returns
// the row in each lane, group by group, or -1 for an unused lane. The real poles come first. In a
// group of conjugate pairs, the real parts fill the first half of the lanes, and the imaginary
// parts the second half.
Indices rows_by_lane(const Poles& lam) {
  Indices rows = first_indices(lam.singles());
  rows.resize(rounded_up(lam.singles(), kLanes), -1);
  for (Index first = 0; first < lam.pairs(); first += kPairsPerGroup) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index pair = first + lane % kPairsPerGroup;
      const Index x_row = lam.singles() + pair;
      const Index row = lane < kPairsPerGroup ? x_row : x_row + lam.pairs();
      rows.push_back(pair < lam.pairs() ? row : -1);
    }
  }
  return rows;
}

}  // namespace

RowHessians::RowHessians(Poles lam, const Vector& beta, Control& control)
    : lam_(std::move(lam)),
      beta_(beta),
      control_(control),
      size_(lam_.size() - 1),
      lane_rows_(rows_by_lane(lam_)),
      groups_(count(lane_rows_) / kLanes) {}

Lanes RowHessians::lanes_of(const Vector& values, Index group) const {
  Lanes lanes;
  for (Index lane = 0; lane < kLanes; ++lane) {
    lanes(lane) = row_in(group, lane) < 0 ? 0 : values(row_in(group, lane));
  }
  return lanes;
}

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
void RowHessians::for_groups(Index groups, Index solves, const Task& task) {
  const double flops = real(groups * kLanes * solves) * real(size_ * size_);
  control_.for_ranges(groups, flops, [&](Index, Index begin, Index end) {
    Panel x(rows_.size());
    Panel work;
    for (Index group = begin; group < end; ++group) {
      control_.poll();
      task(group, x, work);
    }
  });
}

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
  rows_.assign(H, radius);
  Vector shifts = lam_.real;
  // These entries are the imaginary parts of the shifts lam_i in H - lam_i I. They are negated,
  // because the rows of P are solved for as column vectors, which conjugates the shifts.
  shifts.tail(lam_.pairs()) = -lam_.imag;
  // A nearly singular triangular factor need not have a small diagonal entry. So the least
  // eigenvalue of each row's Hessian is estimated by one step of inverse iteration from this
  // vector.
  const Vector probe = probe_vector(size_);
  Panel least_eigenvalues(groups_.size());
  for_groups(count(groups_), 3, [&](Index group, Panel& x, Panel& work) {
    Lanes lanes = lanes_of(shifts, group);
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (row_in(group, lane) < 0) {
        lanes(lane) = lanes(0);
      }
    }
    groups_[group].factor(rows_, lanes, is_pair(row_in(group, 0)), work);
    fill_every_lane(x, probe);
    groups_[group].backward(x, work);
    const Lanes before = groups_[group].squared_norms(x);
    groups_[group].forward(x, work);
    least_eigenvalues[group] = before / groups_[group].squared_norms(x);
  });
  singular_.clear();
  for (Index k = 0; k < count(lane_rows_); ++k) {
    if (!(least_eigenvalues[k / kLanes](k % kLanes) > ridge())) {
      groups_[k / kLanes].zero_lane(k % kLanes);
      if (lane_rows_[k] >= 0 && lane_rows_[k] < lam_.size() - lam_.pairs()) {
        singular_.push_back(lane_rows_[k]);
      }
    }
  }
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
  for_groups(count(groups_), 2, [&](Index group, Panel& x, Panel& work) {
    std::fill(x.begin(), x.end(), Lanes::Zero());
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index row = row_in(group, lane);
      if (row < 0) {
        continue;
      }
      for (Index k = 0; k < size_; ++k) {
        x[k](lane) = B(k, row);
      }
    }
    groups_[group].backward(x, work);
    groups_[group].forward(x, work);
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index row = row_in(group, lane);
      if (row < 0) {
        continue;
      }
      for (Index k = 0; k < size_; ++k) {
        B(k, row) = x[k](lane);
      }
    }
  });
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
  Matrix by_group(B.size(), count(groups_));
  for_groups(count(groups_), 2 * B.cols(), [&](Index group, Panel& x, Panel& work) {
    const Lanes weights = lanes_of(beta_, group);
    for (Index j = 0; j < B.cols(); ++j) {
      for (Index k = 0; k < count(x); ++k) {
        x[k] = (k < size_ ? B(k, j) : 0) * weights;
      }
      groups_[group].backward(x, work);
      groups_[group].forward(x, work);
      for (Index k = 0; k < size_; ++k) {
        by_group(j * size_ + k, group) = (weights * x[k]).sum();
      }
    }
  });
  Matrix sum = Matrix::Zero(size_, B.cols());
  for (Index group = 0; group < count(groups_); ++group) {
    Vector::Map(sum.data(), sum.size()) += by_group.col(group);
  }
  if (!singular_.empty()) {
    control_.multiply(singular_sum(), B, sum, Control::Keep::kSum);
  }
  return sum;
}

void RowHessians::estimate_sum(Matrix& estimate) {
  Vector log_sizes(lam_.size());
  for (Index group = 0; group < count(groups_); ++group) {
    const Lanes logs = groups_[group].log_inverse_determinant() / real(size_);
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (row_in(group, lane) >= 0) {
        log_sizes(row_in(group, lane)) = logs(lane);
      }
    }
  }
  Vector weights = lam_.joint_sizes(beta_);
  for (const Index i : singular_) {
    weights(i) = 0;
  }
  estimate.setZero(size_, size_);
  if (!singular_.empty()) {
    estimate = singular_sum();
  }
  add_sketch(rows_, lam_, weights, log_sizes, estimate, control_);
}

}  // namespace sstiep
