#include "subproblems/row_hessians.hpp"

#include <algorithm>

#include "subproblems/sketch.hpp"

namespace sstiep {
namespace {

constexpr double kRelativeRidge = 1e-11;  // so far above rounding that Cholesky's method succeeds
constexpr Index kStoredNumbers = 64'000'000;  // half a gigabyte of dense factors

}  // namespace

RowHessians::RowHessians(const Vector& lam, const Vector& beta, Control& control)
    : lam_(lam),
      beta_(beta),
      control_(control),
      size_(lam.size() - 1),
      groups_(rounded_up(lam.size(), kLanes) / kLanes) {}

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
        const double lam = lam_(singular_[k]);
        const auto inner = H_->bottomRightCorner(size_, size_);
        K = gram_ - lam * (inner + inner.transpose());
        K.diagonal().array() += lam * lam + ridge();
        if (!factor.reset_whole(K, first_indices(size_))) {
          throw NotOptimal("OP[A]", kInfinity);
        }
      }
      task(part, singular_[k], factor);
      if (2 * k * size_ * size_ > kStoredNumbers) {
        factor = {};
      }
    }
  });
}

void RowHessians::factor(const Matrix& H) {
  H_ = &H;
  scale_ = std::max(H.rowwise().squaredNorm().maxCoeff() + lam_.cwiseAbs2().maxCoeff(), 1e-200);
  rows_.assign(H, lam_.cwiseAbs().maxCoeff());
  // A nearly singular triangle need not have a small diagonal. A step of inverse iteration gives
  // K's least eigenvalue.
  const Vector probe = probe_vector(size_);
  Panel least(groups_.size());
  for_groups(count(groups_), 3, [&](Index group, Panel& x, Panel& work) {
    groups_[group].factor(rows_, lanes_of(lam_, group, lam_(0)), work);
    fill_every_lane(x, probe);
    groups_[group].backward(x, work);
    const Lanes before = lane_dots(x, x);
    groups_[group].forward(x, work);
    least[group] = before / lane_dots(x, x);
  });
  singular_.clear();
  for (Index i = 0; i < count(groups_) * kLanes; ++i) {
    const bool is_regular = least[i / kLanes](i % kLanes) > ridge();
    if (!is_regular) {
      groups_[i / kLanes].silence(i % kLanes);
    }
    if (!is_regular && i < lam_.size()) {
      singular_.push_back(i);
    }
  }
  dense_factors_.assign(singular_.size(), {});
  singular_sum_.resize(0, 0);
  if (!singular_.empty()) {
    gram_ = control_.product(H.bottomRows(size_), H.bottomRows(size_).transpose());
  }
}

void RowHessians::solve_each(Matrix& B) {
  Matrix kept = Matrix::Zero(SubsetCholesky::room_for(size_), count(singular_));
  for (Index k = 0; k < count(singular_); ++k) {
    kept.col(k).head(size_) = B.col(singular_[k]);
  }
  for_groups(count(groups_), 2, [&](Index group, Panel& x, Panel& work) {
    auto columns = B.middleCols(group * kLanes, std::min(kLanes, B.cols() - group * kLanes));
    std::fill(x.begin(), x.end(), Lanes::Zero());
    for (Index lane = 0; lane < columns.cols(); ++lane) {
      for (Index k = 0; k < size_; ++k) {
        x[k](lane) = columns(k, lane);
      }
    }
    groups_[group].backward(x, work);
    groups_[group].forward(x, work);
    copy_lanes(x, columns);
  });
  for_singular([&](Index, Index i, const SubsetCholesky& factor) {
    auto column = kept.col(std::find(singular_.begin(), singular_.end(), i) - singular_.begin());
    factor.solve(column.data());
    B.col(i) = column.head(size_);
  });
}

const Matrix& RowHessians::singular_sum() {
  if (singular_sum_.size() == 0) {
    const double flops = real(count(singular_)) * std::pow(real(size_), 3);
    std::vector<Matrix> sums(Control::part_count(count(singular_), flops),
                             Matrix::Zero(size_, size_));
    for_singular([&](Index part, Index i, SubsetCholesky& factor) {
      sums[part].triangularView<Eigen::Upper>() += beta_(i) * beta_(i) * factor.inverse();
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
    const Lanes weights = lanes_of(beta_, group, 0).square();
    for (Index j = 0; j < B.cols(); ++j) {
      fill_every_lane(x, B.col(j));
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
  Vector log_sizes(count(groups_) * kLanes);
  for (Index group = 0; group < count(groups_); ++group) {
    log_sizes.segment<kLanes>(group * kLanes) =
        groups_[group].log_inverse_determinant() / real(size_);
  }
  Vector weights = beta_;
  for (const Index i : singular_) {
    weights(i) = 0;
  }
  estimate.setZero(size_, size_);
  if (!singular_.empty()) {
    estimate = singular_sum();
  }
  add_sketch(rows_, lam_, weights, log_sizes.head(lam_.size()), estimate, control_);
}

}  // namespace sstiep
