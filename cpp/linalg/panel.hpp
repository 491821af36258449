// Arithmetic on kLanes vectors side by side, so that one SIMD instruction acts on all of them.
#pragma once

#include "linalg/lanes.hpp"

namespace sstiep {

// kLanes vectors of equal length, interleaved: panel[k](lane) is entry k of the vector `lane`.
template <class Number>
using PanelOf = std::vector<LanesOf<Number>>;

// Arithmetic on a Lanes array that holds kLanes real numbers or, if kComplex, half as many complex
// numbers. The real parts then fill the first half of the array, and the imaginary parts the
// second. A "real factor" is stored in both halves, so that a plain product scales both parts.
template <bool kComplex, class Number = double>
struct LaneField {
  using Lanes = LanesOf<Number>;
  static constexpr Index kHalf = kLanesOf<Number> / 2;
  static constexpr Index kNumbers = kComplex ? kHalf : 2 * kHalf;

  static EIGEN_ALWAYS_INLINE Lanes one() {
    Lanes ones = Lanes::Ones();
    if constexpr (kComplex) {
      ones.template tail<kHalf>().setZero();
    }
    return ones;
  }

  // Returns the real numbers in `factor` as complex numbers with zero imaginary parts, if kComplex,
  // by setting the array's second half, which holds the imaginary parts, to 0. Otherwise returns
  // `factor` unchanged.
  static EIGEN_ALWAYS_INLINE Lanes from_real(Lanes factor) {
    if constexpr (kComplex) {
      factor.template tail<kHalf>().setZero();
    }
    return factor;
  }

  // Returns the products a b, or conj(a) b if kConjugate.
  template <bool kConjugate = false>
  static EIGEN_ALWAYS_INLINE Lanes times(const Lanes& a, const Lanes& b) {
    if constexpr (kComplex) {
      const auto x = a.template head<kHalf>();
      const auto y = a.template tail<kHalf>();
      Lanes product;
      if constexpr (kConjugate) {
        product.template head<kHalf>() =
            x * b.template head<kHalf>() + y * b.template tail<kHalf>();
        product.template tail<kHalf>() =
            x * b.template tail<kHalf>() - y * b.template head<kHalf>();
      } else {
        product.template head<kHalf>() =
            x * b.template head<kHalf>() - y * b.template tail<kHalf>();
        product.template tail<kHalf>() =
            x * b.template tail<kHalf>() + y * b.template head<kHalf>();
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
      squares.template head<kHalf>() += squares.template tail<kHalf>();
      squares.template tail<kHalf>() = squares.template head<kHalf>();
    }
    return squares;
  }
};

// Returns the inner products of the interleaved vectors in a and b, pair by pair: entry l of the
// result is the sum over k of a[k](l) * b[k](l).
template <class Array>
Array lane_dots(const std::vector<Array>& a, const std::vector<Array>& b) {
  Array sum = Array::Zero();
  for (Index k = 0; k < count(a); ++k) {
    sum += a[k] * b[k];
  }
  return sum;
}

}  // namespace sstiep
