// Arithmetic on kLanes vectors side by side, so that one SIMD instruction acts on all of them.
#pragma once

#include <algorithm>

#include "linalg/lanes.hpp"

namespace sstiep {

// kLanes vectors of equal length, interleaved: panel[k](lane) is entry k of the vector `lane`.
using Panel = std::vector<Lanes>;

// Arithmetic on a Lanes array that holds kLanes real numbers or, if kComplex, half as many complex
// numbers. The real parts then fill the first half of the array, and the imaginary parts the
// second. A "real factor" is stored in both halves, so that a plain product scales both parts.
template <bool kComplex>
struct LaneField {
  static constexpr Index kHalf = kLanes / 2;
  static constexpr Index kNumbers = kComplex ? kHalf : kLanes;

  static EIGEN_ALWAYS_INLINE Lanes one() {
    Lanes ones = Lanes::Ones();
    if constexpr (kComplex) {
      ones.tail<kHalf>().setZero();
    }
    return ones;
  }

  // Converts real factors to numbers of this field, by setting any imaginary parts to 0.
  static EIGEN_ALWAYS_INLINE Lanes from_real(Lanes factor) {
    if constexpr (kComplex) {
      factor.tail<kHalf>().setZero();
    }
    return factor;
  }

  // Returns the products a b, or conj(a) b if kConjugate.
  template <bool kConjugate = false>
  static EIGEN_ALWAYS_INLINE Lanes times(const Lanes& a, const Lanes& b) {
    if constexpr (kComplex) {
      const auto x = a.head<kHalf>();
      const auto y = a.tail<kHalf>();
      Lanes product;
      if constexpr (kConjugate) {
        product.head<kHalf>() = x * b.head<kHalf>() + y * b.tail<kHalf>();
        product.tail<kHalf>() = x * b.tail<kHalf>() - y * b.head<kHalf>();
      } else {
        product.head<kHalf>() = x * b.head<kHalf>() - y * b.tail<kHalf>();
        product.tail<kHalf>() = x * b.tail<kHalf>() + y * b.head<kHalf>();
      }
      return product;
    } else {
      return a * b;
    }
  }

  // Returns the products conj(a) b.
  static EIGEN_ALWAYS_INLINE Lanes adjoint_times(const Lanes& a, const Lanes& b) {
    return times<true>(a, b);
  }

  // Returns the squared moduli as real factors, given the squares of the real and imaginary parts.
  static EIGEN_ALWAYS_INLINE Lanes squared_moduli(Lanes squares) {
    if constexpr (kComplex) {
      squares.head<kHalf>() += squares.tail<kHalf>();
      squares.tail<kHalf>() = squares.head<kHalf>();
    }
    return squares;
  }
};

// Returns the real inner product of a and b in each lane.
inline Lanes lane_dots(const Panel& a, const Panel& b) {
  Lanes sum = Lanes::Zero();
  for (Index k = 0; k < count(a); ++k) {
    sum += a[k] * b[k];
  }
  return sum;
}

// Sets the vector in every lane of x to `column`, padded with zeros.
inline void fill_every_lane(Panel& x, const Eigen::Ref<const Vector>& column) {
  for (Index k = 0; k < count(x); ++k) {
    x[k].setConstant(k < column.size() ? column(k) : 0);
  }
}

// Copies the vector in each lane of x to the column of `columns` with the same index.
inline void copy_lanes(const Panel& x, Eigen::Ref<Matrix> columns) {
  for (Index lane = 0; lane < columns.cols(); ++lane) {
    for (Index k = 0; k < columns.rows(); ++k) {
      columns(k, lane) = x[k](lane);
    }
  }
}

}  // namespace sstiep
