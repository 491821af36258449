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

  // Returns the real numbers in `factor` as complex numbers with zero imaginary parts, if kComplex,
  // by setting the array's second half, which holds the imaginary parts, to 0. Otherwise returns
  // `factor` unchanged.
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

  // Returns the squared moduli of an array of numbers, given the squares of their parts. If
  // kComplex, the two halves of `squares` hold Re^2 and Im^2, and both halves of the result hold
  // Re^2 + Im^2. Otherwise `squares` is returned unchanged.
  static EIGEN_ALWAYS_INLINE Lanes squared_moduli(Lanes squares) {
    if constexpr (kComplex) {
      squares.head<kHalf>() += squares.tail<kHalf>();
      squares.tail<kHalf>() = squares.head<kHalf>();
    }
    return squares;
  }
};

// Returns the inner products of the interleaved vectors in a and b, pair by pair: entry l of the
// result is the sum over k of a[k](l) * b[k](l).
inline Lanes lane_dots(const Panel& a, const Panel& b) {
  Lanes sum = Lanes::Zero();
  for (Index k = 0; k < count(a); ++k) {
    sum += a[k] * b[k];
  }
  return sum;
}

// Sets each of the interleaved vectors in x to `column`, padded with zeros: x[k](l) = column(k) for
// every l.
inline void fill_every_lane(Panel& x, const Eigen::Ref<const Vector>& column) {
  for (Index k = 0; k < count(x); ++k) {
    x[k].setConstant(k < column.size() ? column(k) : 0);
  }
}

// Copies the interleaved vectors in x to the columns of a matrix: columns(k, l) = x[k](l).
inline void copy_lanes(const Panel& x, Eigen::Ref<Matrix> columns) {
  for (Index lane = 0; lane < columns.cols(); ++lane) {
    for (Index k = 0; k < columns.rows(); ++k) {
      columns(k, lane) = x[k](lane);
    }
  }
}

}  // namespace sstiep
