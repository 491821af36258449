// For an upper Hessenberg H and a shift lam, let M be H - lam I without its first row. M is upper
// triangular but for one extra column. Givens rotations G, applied from the right and starting at
// the last row, eliminate that column and leave M G = [0 R]. So K = M M^T = R R^T is factored
// without being formed. This is the RQ factorization of a Hessenberg matrix (Golub and Van Loan,
// Matrix Computations, section 5.2).
//
// The rows are split into bands of kSums consecutive rows, and only each band's diagonal block of R
// is stored. The other blocks are applied in the form M G. Each SIMD lane has its own shift, but M
// is otherwise the same in all lanes, so that work is a matrix product. Let w_k be the unit null
// vector of the rows after k, and let c_k and s_k be the cosine and sine of rotation k. Column k of
// G is c_k w_k + s_k e_k, and w_(k-1) = c_k e_k - s_k w_k. So solving for one band's unknowns adds
// a multiple of a single null vector to the entries beyond the band. That addition is merged into
// the next band's product. The forward solve is the transpose of these steps.
//
// With a complex shift the sines stay real, and column k of G has the conjugate of c_k.
#include "subproblems/shift_group.hpp"

#include <algorithm>
#include <type_traits>

namespace sstiep {
namespace {

// Products of the sines of many Givens rotations are rounded to 0 when they are far below this
// size. They would otherwise soon be subnormal, and arithmetic on subnormal numbers is slow.
template <class Number>
constexpr Number kNegligibleCarry =
    static_cast<Number>(std::is_same_v<Number, float> ? 1e-9 : 1e-80);
// This is added to the square of each pivot, so that a singular matrix has no pivot of 0.
template <class Number>
constexpr Number kLeastSquare = static_cast<Number>(std::is_same_v<Number, float> ? 1e-30 : 1e-300);

// Returns x, with the entries that are negligible beside kNegligibleCarry rounded to 0.
template <class Number>
LanesOf<Number> flushed(const LanesOf<Number>& x) {
  return (x + kNegligibleCarry<Number>)-kNegligibleCarry<Number>;
}

// Returns the position of an entry in a strict upper triangle that is packed column by column.
constexpr Index above(Index row, Index column) { return column * (column - 1) / 2 + row; }

}  // namespace

template <class Number>
void BandedRows<Number>::assign(const Matrix& H, double bound) {
  using Entries = Eigen::Array<Number, Eigen::Dynamic, Eigen::Dynamic>;
  const Index m = H.rows() - 1;
  unit_ = std::ldexp(1.0, std::ilogb(bound));
  bands_ = rounded_up(m, kSums) / kSums;
  starts_.clear();
  entries_.clear();
  for (Index first = 0; first < m; first += kSums) {
    starts_.push_back(count(entries_));
    entries_.resize(count(entries_) + kSums * (size() + 1 - first));
    Eigen::Map<Entries> band(entries_.data() + starts_.back(), kSums, size() + 1 - first);
    const Index height = std::min(kSums, m - first);
    band.topLeftCorner(height, m + 1 - first) =
        (H.block(first + 1, first, height, m + 1 - first) * (1 / unit_)).template cast<Number>();
    band = (band + kNegligibleCarry<Number>)-kNegligibleCarry<Number>;
    // The shifts are below 2 in this unit, so none makes the padding singular.
    for (Index r = height; r < kSums; ++r) {
      band(r, r + 1) = 4;
    }
  }
}

template <class Number>
template <class Field>
typename ShiftGroup<Number>::Column ShiftGroup<Number>::product_beyond(Index b,
                                                                       const Lanes& correction,
                                                                       Panel& z) const {
  Column sums;
  for (Lanes& sum : sums) {
    sum.setZero();
  }
  const Number* entries = rows_->band(b) + kSums * kSums;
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
  // The number of entries of z, just after row block b, to which `correction` adds nothing: all
  // those of block b + 1 or, if b is the last block, the single entry that remains.
  const Index uncorrected = later < end ? kSums : 1;
  for (Index k = 0; k < uncorrected; ++k) {
    add(Lanes::Zero());
  }
  if (later < end) {
    const Lanes negligible = kNegligibleCarry<Number> * correction.abs();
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
  // A copy is returned, because returning `sums` itself would keep it in memory and not in
  // registers.
  return Column(sums);
}

template <class Number>
template <class Field>
LanesOf<Number> ShiftGroup<Number>::spread_beyond(Index b, const Lanes* x, Panel& u) const {
  Column weights;
  for (Index r = 0; r < kSums; ++r) {
    weights[r] = x[r];
  }
  // The entries of u are visited from last to first. Each block's part of the null vector is scaled
  // by the factors `carry` of the blocks before it, so the inner product builds up by Horner's
  // rule.
  const Index first = (b + 1) * kSums;
  Lanes* next = u.data() + count(u);
  const Number* entries = rows_->band(b) + kSums * (kSums + count(u) - first);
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

template <class Number>
template <class Field>
void ShiftGroup<Number>::factor_over(Panel& work) {
  const BandedRows<Number>& rows = *rows_;
  bands_.resize(rows.bands());
  work.assign(rows.size() + 1, Lanes::Zero());
  work.back() = Field::one();
  Lanes carry = Lanes::Zero();
  for (Index b = rows.bands() - 1; b >= 0; --b) {
    Band& band = bands_[b];
    Column carried = product_beyond<Field>(b, Field::from_real(carry), work);
    carry.setOnes();
    for (Index k = kSums - 1; k >= 0; --k) {
      const Number* column = rows.band(b) + k * kSums;
      const Lanes length = (Field::squared_moduli(carried[k].square()) +
                            (column[k] * column[k] + kLeastSquare<Number>))
                               .sqrt();
      const Lanes reciprocal = length.inverse();
      const Lanes cosine = carried[k] * reciprocal;
      const Lanes sine = column[k] * reciprocal;
      band.reciprocals[k] = reciprocal;
      band.cosines[k] = cosine;
      band.sines[k] = sine;
      for (Index i = 0; i < k; ++i) {
        const Lanes own = Field::from_real(Lanes::Constant(column[i]));
        const Lanes entry = i + 1 == k ? Lanes(own - shifts_) : own;
        band.triangle[above(i, k)] = Field::adjoint_times(cosine, carried[i]) + sine * entry;
        carried[i] = Field::times(cosine, entry) - sine * carried[i];
      }
    }
    for (Index k = 0; k < kSums; ++k) {
      band.null[k] = carry * band.cosines[k];
      carry = flushed<Number>(-carry * band.sines[k]);
    }
    band.carry = carry;
    std::copy(band.null.begin(), band.null.end(), work.begin() + b * kSums);
    std::fill(work.begin() + (b + 1) * kSums, work.end(), Lanes::Zero());
  }
}

template <class Number>
template <class Field>
void ShiftGroup<Number>::backward_over(Panel& x, Panel& work) const {
  // `work` holds G times the part of the solution found so far, where G is the product of the
  // Givens rotations that make the shifted Hessenberg matrix triangular.
  work.assign(x.size() + 1, Lanes::Zero());
  Lanes correction = Lanes::Zero();
  for (Index b = count(bands_) - 1; b >= 0; --b) {
    const Band& band = bands_[b];
    Column known = product_beyond<Field>(b, correction, work);
    Lanes* y = x.data() + b * kSums;
    for (Index k = kSums - 1; k >= 0; --k) {
      const Lanes value = (y[k] - known[k]) * band.reciprocals[k];
      y[k] = value;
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

template <class Number>
template <class Field>
void ShiftGroup<Number>::forward_over(Panel& x, Panel& work) const {
  // `work` holds M^H times the part of the solution found so far, where M is the shifted Hessenberg
  // matrix without its first row.
  work.assign(x.size() + 1, Lanes::Zero());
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

template <class Number>
void ShiftGroup<Number>::factor(const BandedRows<Number>& rows, const Lanes& shifts,
                                bool is_complex, Panel& work) {
  rows_ = &rows;
  shifts_ = shifts;
  is_complex_ = is_complex;
  if (is_complex) {
    factor_over<LaneField<true, Number>>(work);
  } else {
    factor_over<LaneField<false, Number>>(work);
  }
}

template <class Number>
void ShiftGroup<Number>::backward(Panel& x, Panel& work) const {
  if (is_complex_) {
    backward_over<LaneField<true, Number>>(x, work);
  } else {
    backward_over<LaneField<false, Number>>(x, work);
  }
}

template <class Number>
void ShiftGroup<Number>::forward(Panel& x, Panel& work) const {
  if (is_complex_) {
    forward_over<LaneField<true, Number>>(x, work);
  } else {
    forward_over<LaneField<false, Number>>(x, work);
  }
}

template <class Number>
LanesOf<Number> ShiftGroup<Number>::squared_norms(const Panel& x) const {
  return is_complex_ ? LaneField<true, Number>::squared_moduli(lane_dots(x, x)) : lane_dots(x, x);
}

template <class Number>
void ShiftGroup<Number>::zero_lane(Index lane) {
  for (Band& band : bands_) {
    for (Lanes& reciprocal : band.reciprocals) {
      reciprocal(lane) = 0;
    }
  }
}

template <class Number>
double ShiftGroup<Number>::log_inverse_determinant(Index lane) const {
  double sum = 0;
  for (const Band& band : bands_) {
    double product = 1;
    for (const Lanes& reciprocal : band.reciprocals) {
      product *= reciprocal(lane);
    }
    sum += 2 * std::log(product + 1e-300);
  }
  return sum;
}

template class BandedRows<float>;
template class BandedRows<double>;
template class ShiftGroup<float>;
template class ShiftGroup<double>;

}  // namespace sstiep
