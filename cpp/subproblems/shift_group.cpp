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
//
// With a complex shift the sines stay real, and column k of G has the conjugate of c_k.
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
template <class Field>
ShiftGroup::Column ShiftGroup::product_beyond(Index b, const Lanes& correction, Panel& z) const {
  Column sums;
  for (Lanes& sum : sums) {
    sum.setZero();
  }
  const double* entries = rows_->band(b) + kSums * kSums;
  Lanes* next = z.data() + (b + 1) * kSums;
  const auto add = [&](const Lanes& change) {
    const Lanes value = *next + change;
    *next++ = value;
    for (Index r = 0; r < kSums; ++r) {
      sums[r] += entries[r] * value;
    }
    entries += kSums;
  };
  const Band* later = bands_.data() + b + 1;
  const Band* end = bands_.data() + count(bands_);
  for (Index k = 0; k < (later < end ? kSums : 1); ++k) {
    add(Lanes::Zero());
  }
  if (later < end) {
    const Lanes negligible = kNegligibleCarry * correction.abs();
    Lanes amount = correction;
    for (++later; later < end; ++later) {
      for (const Lanes& null : later->null) {
        add(Field::times(amount, null));
      }
      amount = (amount * later->carry + negligible) - negligible;
    }
    add(amount);
  }
  sums[kSums - 1] -= Field::times(shifts_, z[(b + 1) * kSums]);
  return Column(sums);  // a named result would live in memory
}

// Adds band b's rows, weighted by x, to the entries of u beyond that band. Returns the product of u
// and the null vector that band b + 1 starts from.
template <class Field>
Lanes ShiftGroup::spread_beyond(Index b, const Lanes* x, Panel& u) const {
  Column weights;
  for (Index r = 0; r < kSums; ++r) {
    weights[r] = x[r];
  }
  // From the far end back, the carries nest as in Horner's rule.
  const Index first = (b + 1) * kSums;
  Lanes* next = u.data() + count(u);
  const double* entries = rows_->band(b) + kSums * (kSums + count(u) - first);
  u[first] -= Field::adjoint_times(shifts_, weights[kSums - 1]);
  const auto spread = [&] {
    Lanes value = *--next;
    entries -= kSums;
    for (Index r = 0; r < kSums; ++r) {
      value += entries[r] * weights[r];
    }
    *next = value;
    return value;
  };
  Lanes total = spread();
  if (b + 1 == count(bands_)) {
    return Lanes::Zero();
  }
  for (const Band* later = &bands_.back(); later > &bands_[b + 1]; --later) {
    total *= later->carry;
    for (Index k = kSums - 1; k >= 0; --k) {
      total += Field::adjoint_times(later->null[k], spread());
    }
  }
  for (Index k = 0; k < kSums; ++k) {
    spread();
  }
  return Lanes(total);
}

template <class Field>
void ShiftGroup::factor_over(Panel& work) {
  const BandedRows& rows = *rows_;
  bands_.resize(rows.bands());
  work.assign(rows.size() + 1, Lanes::Zero());
  work.back() = Field::one();
  Lanes carry = Lanes::Zero();
  for (Index b = rows.bands() - 1; b >= 0; --b) {
    Band& band = bands_[b];
    Column carried = product_beyond<Field>(b, Field::number(carry), work);
    carry.setOnes();
    for (Index k = kSums - 1; k >= 0; --k) {
      const double* column = rows.band(b) + k * kSums;
      const Lanes length =
          (Field::joined(carried[k].square()) + (column[k] * column[k] + 1e-300)).sqrt();
      const Lanes reciprocal = band.reciprocals[k] = length.inverse();
      const Lanes cosine = band.cosines[k] = carried[k] * reciprocal;
      const Lanes sine = band.sines[k] = column[k] * reciprocal;
      for (Index i = 0; i < k; ++i) {
        const Lanes own = Field::number(Lanes::Constant(column[i]));
        const Lanes entry = i + 1 == k ? Lanes(own - shifts_) : own;
        band.triangle[above(i, k)] = Field::adjoint_times(cosine, carried[i]) + sine * entry;
        carried[i] = Field::times(cosine, entry) - sine * carried[i];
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

template <class Field>
void ShiftGroup::backward_over(Panel& x, Panel& work) const {
  work.assign(x.size() + 1, Lanes::Zero());  // G times the unknowns found so far
  Lanes correction = Lanes::Zero();
  for (Index b = count(bands_) - 1; b >= 0; --b) {
    const Band& band = bands_[b];
    Column known = product_beyond<Field>(b, correction, work);
    Lanes* y = x.data() + b * kSums;
    for (Index k = kSums - 1; k >= 0; --k) {
      const Lanes value = y[k] = (y[k] - known[k]) * band.reciprocals[k];
      for (Index i = 0; i < k; ++i) {
        known[i] += Field::times(band.triangle[above(i, k)], value);
      }
    }
    correction.setZero();
    for (Index k = 0; k < kSums; ++k) {
      work[b * kSums + k] = band.sines[k] * y[k] + Field::times(band.cosines[k], correction);
      correction = Field::adjoint_times(band.cosines[k], y[k]) - band.sines[k] * correction;
    }
  }
}

template <class Field>
void ShiftGroup::forward_over(Panel& x, Panel& work) const {
  work.assign(x.size() + 1, Lanes::Zero());  // M^T times the unknowns found so far
  Lanes along_null = Lanes::Zero();
  for (Index b = 0; b < count(bands_); ++b) {
    const Band& band = bands_[b];
    Lanes* y = x.data() + b * kSums;
    for (Index k = kSums - 1; k >= 0; --k) {
      const Lanes& entry = work[b * kSums + k];
      y[k] -= Field::times(band.cosines[k], along_null) + band.sines[k] * entry;
      along_null = Field::adjoint_times(band.cosines[k], entry) - band.sines[k] * along_null;
    }
    for (Index k = 0; k < kSums; ++k) {
      Lanes value = y[k];
      for (Index i = 0; i < k; ++i) {
        value -= Field::adjoint_times(band.triangle[above(i, k)], y[i]);
      }
      y[k] = value * band.reciprocals[k];
    }
    along_null = spread_beyond<Field>(b, y, work);
  }
}

void ShiftGroup::factor(const BandedRows& rows, const Lanes& shifts, bool is_complex, Panel& work) {
  rows_ = &rows;
  shifts_ = shifts;
  is_complex_ = is_complex;
  is_complex ? factor_over<LaneField<true>>(work) : factor_over<LaneField<false>>(work);
}

void ShiftGroup::backward(Panel& x, Panel& work) const {
  is_complex_ ? backward_over<LaneField<true>>(x, work) : backward_over<LaneField<false>>(x, work);
}

void ShiftGroup::forward(Panel& x, Panel& work) const {
  is_complex_ ? forward_over<LaneField<true>>(x, work) : forward_over<LaneField<false>>(x, work);
}

Lanes ShiftGroup::squared_norms(const Panel& x) const {
  return is_complex_ ? LaneField<true>::joined(lane_dots(x, x)) : lane_dots(x, x);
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
