#include "subproblems/shifted_rows.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// Deals the modes out to groups of `width` SIMD lanes. Returns the row of P in each lane, group by
// group, or -1 for an unused lane. The real poles come first. In a group of conjugate pairs, the
// real parts fill the first half of the lanes, and the imaginary parts the second half.
Indices rows_by_lane(const Poles& lam, const Indices& modes, Index width) {
  Indices rows;
  Indices pairs;
  for (const Index mode : modes) {
    (mode < lam.singles() ? rows : pairs).push_back(mode);
  }
  rows.resize(rounded_up(count(rows), width), -1);
  const Index half = width / 2;
  for (Index k = 0; k < count(pairs); ++k) {
    if (k % half == 0) {
      rows.resize(count(rows) + width, -1);
    }
    const Index lane = count(rows) - width + k % half;
    rows[lane] = pairs[k];
    rows[lane + half] = pairs[k] + lam.pairs();
  }
  return rows;
}

}  // namespace

template <class Number>
template <class Task>
void ShiftedRows<Number>::for_groups(Index solves, const Task& task) const {
  const double flops = real(count(groups_) * kLanes * solves) * real(size_ * size_);
  control_.for_ranges(count(groups_), flops, [&](Index, Index begin, Index end) {
    Panel x(H_->size());
    Panel work;
    for (Index group = begin; group < end; ++group) {
      control_.poll();
      task(group, x, work);
    }
  });
}

template <class Number>
template <class Task>
void ShiftedRows<Number>::for_lanes(Index group, const Task& task) const {
  for (Index lane = 0; lane < kWidth; ++lane) {
    const Index row = lane_rows_[group * kWidth + lane];
    if (row >= 0) {
      task(lane, row);
    }
  }
}

template <class Number>
LanesOf<Number> ShiftedRows<Number>::lanes_of(const Vector& values, Index group,
                                              double unused) const {
  Lanes lanes = Lanes::Constant(static_cast<Number>(unused));
  for_lanes(group, [&](Index lane, Index row) { lanes(lane) = static_cast<Number>(values(row)); });
  return lanes;
}

template <class Number>
void ShiftedRows<Number>::factor(const BandedRows<Number>& H, Index size, const Indices& modes) {
  H_ = &H;
  size_ = size;
  lane_rows_ = rows_by_lane(lam_, modes, kWidth);
  groups_.resize(count(lane_rows_) / kWidth);
  Vector shifts = lam_.real;
  // These entries are the imaginary parts of the shifts lam_i in H - lam_i I. They are negated,
  // because the rows of P are solved for as column vectors, which conjugates the shifts.
  shifts.tail(lam_.pairs()) = -lam_.imag;
  shifts /= H.unit();
  for_groups(1, [&](Index group, Panel&, Panel& work) {
    const Index first_row = lane_rows_[group * kWidth];
    const Lanes lanes = lanes_of(shifts, group, shifts(first_row));
    groups_[group].factor(H, lanes, first_row >= lam_.singles(), work);
  });
}

// A nearly singular triangular factor need not have a small diagonal entry. So the estimate comes
// from one step of inverse iteration.
template <class Number>
Vector ShiftedRows<Number>::least_eigenvalues() const {
  const Vector probe = probe_vector(size_);
  Vector least = Vector::Zero(lam_.size());
  for_groups(2, [&](Index group, Panel& x, Panel& work) {
    for (Index k = 0; k < count(x); ++k) {
      x[k].setConstant(static_cast<Number>(k < size_ ? probe(k) : 0));
    }
    groups_[group].backward(x, work);
    const Lanes before = groups_[group].squared_norms(x);
    groups_[group].forward(x, work);
    const Lanes ratios = before / groups_[group].squared_norms(x);
    for_lanes(group, [&](Index lane, Index row) { least(row) = ratios(lane); });
  });
  return least * (H_->unit() * H_->unit());
}

template <class Number>
Vector ShiftedRows<Number>::log_inverse_sizes() const {
  Vector sizes = Vector::Zero(lam_.size());
  for (Index group = 0; group < count(groups_); ++group) {
    for_lanes(group, [&](Index lane, Index row) {
      sizes(row) = groups_[group].log_inverse_determinant(lane) / real(size_);
    });
  }
  return sizes;
}

template <class Number>
void ShiftedRows<Number>::leave_out(const std::vector<bool>& is_left_out) {
  for (Index k = 0; k < count(lane_rows_); ++k) {
    if (lane_rows_[k] >= 0 && is_left_out[lane_rows_[k]]) {
      groups_[k / kWidth].zero_lane(k % kWidth);
    }
  }
}

template <class Number>
void ShiftedRows<Number>::solve_each(Matrix& B) const {
  const double factor = 1 / (H_->unit() * H_->unit());
  for_groups(2, [&](Index group, Panel& x, Panel& work) {
    std::fill(x.begin(), x.end(), Lanes::Zero());
    for_lanes(group, [&](Index lane, Index row) {
      for (Index k = 0; k < size_; ++k) {
        x[k](lane) = static_cast<Number>(B(k, row));
      }
    });
    groups_[group].backward(x, work);
    groups_[group].forward(x, work);
    for_lanes(group, [&](Index lane, Index row) {
      for (Index k = 0; k < size_; ++k) {
        B(k, row) = factor * x[k](lane);
      }
    });
  });
}

template <class Number>
void ShiftedRows<Number>::add_sum_times(const Vector& beta, const Matrix& B, Matrix& sum) const {
  // The weights and the columns are scaled to at most 1, for the range of single precision.
  const double beta_size = std::max(beta.cwiseAbs().maxCoeff(), 1e-150);
  const Vector scaled_beta = beta / beta_size;
  const Vector column_sizes = B.cwiseAbs().colwise().maxCoeff().cwiseMax(1e-300);
  const Matrix scaled = B * column_sizes.cwiseInverse().asDiagonal();
  Matrix by_group(B.size(), count(groups_));
  for_groups(2 * B.cols(), [&](Index group, Panel& x, Panel& work) {
    const Lanes weights = lanes_of(scaled_beta, group, 0);
    for (Index j = 0; j < B.cols(); ++j) {
      for (Index k = 0; k < count(x); ++k) {
        x[k] = static_cast<Number>(k < size_ ? scaled(k, j) : 0) * weights;
      }
      groups_[group].backward(x, work);
      groups_[group].forward(x, work);
      for (Index k = 0; k < size_; ++k) {
        by_group(j * size_ + k, group) = (weights * x[k]).sum();
      }
    }
  });
  const Vector total = by_group.rowwise().sum();
  const Vector factors = column_sizes * std::pow(beta_size / H_->unit(), 2);
  sum += total.reshaped(size_, B.cols()) * factors.asDiagonal();
}

template class ShiftedRows<float>;
template class ShiftedRows<double>;

}  // namespace sstiep
