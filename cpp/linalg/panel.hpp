// kLanes vectors side by side, so that one instruction does the same to all of them.
#pragma once

#include <algorithm>

#include "linalg/lanes.hpp"

namespace sstiep {

using Panel = std::vector<Lanes>;

// Arithmetic on lanes of real numbers; or if kComplex, on half as many complex ones, whose real
// parts fill the first half of the lanes. A real factor stands in both halves.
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

  // A real factor as a number.
  static EIGEN_ALWAYS_INLINE Lanes number(Lanes factor) {
    if constexpr (kComplex) {
      factor.tail<kHalf>().setZero();
    }
    return factor;
  }

  // a b, or if kConjugate conj(a) b.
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

  static EIGEN_ALWAYS_INLINE Lanes adjoint_times(const Lanes& a, const Lanes& b) {
    return times<true>(a, b);
  }

  // From squares of parts to squared sizes, as real factors.
  static EIGEN_ALWAYS_INLINE Lanes joined(Lanes squares) {
    if constexpr (kComplex) {
      squares.head<kHalf>() += squares.tail<kHalf>();
      squares.tail<kHalf>() = squares.head<kHalf>();
    }
    return squares;
  }
};

inline Lanes lane_dots(const Panel& a, const Panel& b) {
  Lanes sum = Lanes::Zero();
  for (Index k = 0; k < count(a); ++k) {
    sum += a[k] * b[k];
  }
  return sum;
}

inline void fill_every_lane(Panel& x, const Eigen::Ref<const Vector>& column) {
  for (Index k = 0; k < count(x); ++k) {
    x[k].setConstant(k < column.size() ? column(k) : 0);
  }
}

inline void copy_lanes(const Panel& x, Eigen::Ref<Matrix> columns) {
  for (Index lane = 0; lane < columns.cols(); ++lane) {
    for (Index k = 0; k < columns.rows(); ++k) {
      columns(k, lane) = x[k](lane);
    }
  }
}

}  // namespace sstiep
