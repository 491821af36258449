// M is upper triangular but for one extra column. Givens rotations G from the right, last row
// first, fold that column into the others and leave M G = [0 R], so K = R R^T without forming K.
// This is the RQ factorization of a Hessenberg matrix (Golub and Van Loan, Matrix Computations,
// section 5.2).
//
// Only R's blocks on the diagonal are stored. The rest is applied as M G, and M is the same for all
// shifts, so the work is a matrix product. Let w_k be the unit null vector of the rows after k.
// Column k of G is c_k w_k + s_k e_k, and w_(k-1) = c_k e_k - s_k w_k. So solving one band adds a
// multiple of one null vector to the entries beyond it, which the next band's product does in
// passing. The forward solve is the transpose of these steps.
#include "subproblems/shift_group.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kNegligibleCarry = 1e-80;  // products of sines would soon be subnormal, and slow

Lanes flushed(const Lanes& x) { return (x + kNegligibleCarry) - kNegligibleCarry; }

constexpr Index above(Index row, Index column) { return column * (column - 1) / 2 + row; }

}  // namespace

void BandedRows::assign(const Matrix& H, double largest_shift) {
  const Index m = H.rows() - 1;
  bands_ = rounded_up(m, kSums) / kSums;
  starts_.clear();
  entries_.clear();
  for (Index first = 0; first < m; first += kSums) {
    starts_.push_back(count(entries_));
    entries_.resize(count(entries_) + kSums * (size() + 1 - first));
    Eigen::Map<Matrix> band(entries_.data() + starts_.back(), kSums, size() + 1 - first);
    const Index height = std::min(kSums, m - first);
    band.topLeftCorner(height, m + 1 - first) = H.block(first + 1, first, height, m + 1 - first);
    for (Index r = height; r < kSums; ++r) {
      band(r, r + 1) = 2 * largest_shift + 1;
    }
  }
}

// Adds `correction` times the null vector that band b + 1 started from to z. Returns band b's rows
// times the entries of z beyond that band.
ShiftGroup::Column ShiftGroup::product_beyond(Index b, const Lanes& correction, Panel& z) const {
  Column sums;
  for (Lanes& sum : sums) {
    sum.setZero();
  }
  const double* entries = rows_->band(b) + kSums * kSums;
  Lanes* next = z.data() + (b + 1) * kSums;
  const auto add = [&](const Lanes& null, const Lanes& amount) {
    const Lanes value = *next + amount * null;
    *next++ = value;
    for (Index r = 0; r < kSums; ++r) {
      sums[r] += entries[r] * value;
    }
    entries += kSums;
  };
  Lanes reach = Lanes::Zero();
  for (Index later = b + 1; later < count(bands_); ++later) {
    const Lanes amount = reach * correction;
    for (const Lanes& null : bands_[later].null) {
      add(null, amount);
    }
    reach = later == b + 1 ? Lanes::Ones() : flushed(reach * bands_[later].carry);
  }
  add(reach, correction);
  sums[kSums - 1] -= shifts_ * z[(b + 1) * kSums];
  return Column(sums);  // a named result would live in memory
}

// Adds band b's rows, weighted by x, to the entries of u beyond that band. Returns the product of u
// and the null vector that band b + 1 starts from.
Lanes ShiftGroup::spread_beyond(Index b, const Lanes* x, Panel& u) const {
  Column weights;
  for (Index r = 0; r < kSums; ++r) {
    weights[r] = x[r];
  }
  const double* entries = rows_->band(b) + kSums * kSums;
  Lanes* next = u.data() + (b + 1) * kSums;
  *next -= shifts_ * weights[kSums - 1];
  const auto spread = [&] {
    Lanes value = *next;
    for (Index r = 0; r < kSums; ++r) {
      value += entries[r] * weights[r];
    }
    entries += kSums;
    *next++ = value;
    return value;
  };
  Lanes total = Lanes::Zero();
  Lanes reach = Lanes::Zero();
  for (Index later = b + 1; later < count(bands_); ++later) {
    Lanes sum = Lanes::Zero();
    for (const Lanes& null : bands_[later].null) {
      sum += null * spread();
    }
    total += reach * sum;
    reach = later == b + 1 ? Lanes::Ones() : flushed(reach * bands_[later].carry);
  }
  return total + reach * spread();
}

void ShiftGroup::factor(const BandedRows& rows, const Lanes& shifts, Panel& work) {
  rows_ = &rows;
  shifts_ = shifts;
  bands_.resize(rows.bands());
  work.assign(rows.size() + 1, Lanes::Zero());
  work.back().setOnes();
  Lanes carry = Lanes::Zero();
  for (Index b = rows.bands() - 1; b >= 0; --b) {
    Band& band = bands_[b];
    Column carried = product_beyond(b, carry, work);
    carry.setOnes();
    for (Index k = kSums - 1; k >= 0; --k) {
      const double* column = rows.band(b) + k * kSums;
      const Lanes length = (carried[k].square() + (column[k] * column[k] + 1e-300)).sqrt();
      const Lanes reciprocal = band.reciprocals[k] = length.inverse();
      const Lanes cosine = band.cosines[k] = carried[k] * reciprocal;
      const Lanes sine = band.sines[k] = column[k] * reciprocal;
      for (Index i = 0; i < k; ++i) {
        const Lanes entry = i + 1 == k ? Lanes(column[i] - shifts) : Lanes::Constant(column[i]);
        band.triangle[above(i, k)] = cosine * carried[i] + sine * entry;
        carried[i] = cosine * entry - sine * carried[i];
      }
    }
    for (Index k = 0; k < kSums; ++k) {
      band.null[k] = carry * band.cosines[k];
      carry = flushed(-carry * band.sines[k]);
    }
    band.carry = carry;
    std::copy(band.null.begin(), band.null.end(), work.begin() + b * kSums);
    std::fill(work.begin() + (b + 1) * kSums, work.end(), Lanes::Zero());
  }
}

void ShiftGroup::backward(Panel& x, Panel& work) const {
  work.assign(x.size() + 1, Lanes::Zero());  // G times the unknowns found so far
  Lanes correction = Lanes::Zero();
  for (Index b = count(bands_) - 1; b >= 0; --b) {
    const Band& band = bands_[b];
    Column known = product_beyond(b, correction, work);
    Lanes* y = x.data() + b * kSums;
    for (Index k = kSums - 1; k >= 0; --k) {
      const Lanes value = y[k] = (y[k] - known[k]) * band.reciprocals[k];
      for (Index i = 0; i < k; ++i) {
        known[i] += band.triangle[above(i, k)] * value;
      }
    }
    correction.setZero();
    for (Index k = 0; k < kSums; ++k) {
      work[b * kSums + k] = band.sines[k] * y[k] + band.cosines[k] * correction;
      correction = band.cosines[k] * y[k] - band.sines[k] * correction;
    }
  }
}

void ShiftGroup::forward(Panel& x, Panel& work) const {
  work.assign(x.size() + 1, Lanes::Zero());  // M^T times the unknowns found so far
  Lanes along_null = Lanes::Zero();
  for (Index b = 0; b < count(bands_); ++b) {
    const Band& band = bands_[b];
    Lanes* y = x.data() + b * kSums;
    for (Index k = kSums - 1; k >= 0; --k) {
      const Lanes& entry = work[b * kSums + k];
      y[k] -= band.cosines[k] * along_null + band.sines[k] * entry;
      along_null = band.cosines[k] * entry - band.sines[k] * along_null;
    }
    for (Index k = 0; k < kSums; ++k) {
      Lanes value = y[k];
      for (Index i = 0; i < k; ++i) {
        value -= band.triangle[above(i, k)] * y[i];
      }
      y[k] = value * band.reciprocals[k];
    }
    along_null = spread_beyond(b, y, work);
  }
}

void ShiftGroup::silence(Index lane) {
  for (Band& band : bands_) {
    for (Lanes& reciprocal : band.reciprocals) {
      reciprocal(lane) = 0;
    }
  }
}

Lanes ShiftGroup::log_inverse_determinant() const {
  Lanes sum = Lanes::Zero();
  for (const Band& band : bands_) {
    Lanes product = Lanes::Ones();
    for (const Lanes& reciprocal : band.reciprocals) {
      product *= reciprocal;
    }
    for (Index lane = 0; lane < kLanes; ++lane) {
      sum(lane) += 2 * std::log(product(lane) + 1e-300);
    }
  }
  return sum;
}

}  // namespace sstiep
