#include "subproblems/row_hessians.hpp"

#include <algorithm>

#include "subproblems/sketch.hpp"

namespace sstiep {
namespace {

constexpr double kRelativeRidge = 1e-11;  // so far above rounding that Cholesky's method succeeds
constexpr Index kStoredNumbers = 64'000'000;  // half a gigabyte of dense factors

constexpr Index kPairsPerGroup = LaneField<true>::kNumbers;

// A pair's rows x and y lie in the two halves of a group.
Indices rows_by_lane(const Poles& lam) {
  Indices rows = first_indices(lam.singles());
  rows.resize(rounded_up(lam.singles(), kLanes), -1);
  for (Index first = 0; first < lam.pairs(); first += kPairsPerGroup) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index pair = first + lane % kPairsPerGroup;
      const Index row = lam.singles() + pair + lane / kPairsPerGroup * lam.pairs();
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

// A spare lane gets 0.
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
  K.resize(is_pair(i) ? 2 * size_ : size_, is_pair(i) ? 2 * size_ : size_);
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
      if ((is_pair(singular_[k]) ? 8 : 2) * k * size_ * size_ > kStoredNumbers) {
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
  shifts.tail(lam_.pairs()) = -lam_.imag;  // the rows are solved for as columns
  // A nearly singular triangle need not have a small diagonal. A step of inverse iteration gives
  // K's least eigenvalue.
  const Vector probe = probe_vector(size_);
  Panel least(groups_.size());
  for_groups(count(groups_), 3, [&](Index group, Panel& x, Panel& work) {
    Lanes lanes = lanes_of(shifts, group);
    for (Index lane = 0; lane < kLanes; ++lane) {
      lanes(lane) = row_in(group, lane) < 0 ? lanes(0) : lanes(lane);
    }
    groups_[group].factor(rows_, lanes, is_pair(row_in(group, 0)), work);
    fill_every_lane(x, probe);
    groups_[group].backward(x, work);
    const Lanes before = groups_[group].squared_norms(x);
    groups_[group].forward(x, work);
    least[group] = before / groups_[group].squared_norms(x);
  });
  singular_.clear();
  for (Index k = 0; k < count(lane_rows_); ++k) {
    if (!(least[k / kLanes](k % kLanes) > ridge())) {
      groups_[k / kLanes].silence(k % kLanes);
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
  Matrix kept = Matrix::Zero(SubsetCholesky::room_for(longest), count(singular_));
  for (Index k = 0; k < count(singular_); ++k) {
    kept.col(k).head(size_) = B.col(singular_[k]);
    if (is_pair(singular_[k])) {
      kept.col(k).segment(size_, size_) = B.col(singular_[k] + lam_.pairs());
    }
  }
  for_groups(count(groups_), 2, [&](Index group, Panel& x, Panel& work) {
    std::fill(x.begin(), x.end(), Lanes::Zero());
    for (Index lane = 0; lane < kLanes; ++lane) {
      for (Index k = 0, row = row_in(group, lane); row >= 0 && k < size_; ++k) {
        x[k](lane) = B(k, row);
      }
    }
    groups_[group].backward(x, work);
    groups_[group].forward(x, work);
    for (Index lane = 0; lane < kLanes; ++lane) {
      for (Index k = 0, row = row_in(group, lane); row >= 0 && k < size_; ++k) {
        B(k, row) = x[k](lane);
      }
    }
  });
  for_singular([&](Index, Index i, const SubsetCholesky& factor) {
    auto column = kept.col(std::find(singular_.begin(), singular_.end(), i) - singular_.begin());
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
      // A pair's two diagonal blocks are equal, and the second costs far less.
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
