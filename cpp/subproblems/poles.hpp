// A self-conjugate spectrum in real terms. A pair's rows x + iy and x - iy of P become the rows
// sqrt(2) x and sqrt(2) y. That change is unitary, so it keeps the objective.
#pragma once

#include <complex>
#include <utility>

#include "linalg/types.hpp"

namespace sstiep {

// The real poles come first, then each pair's x, and then each pair's y.
struct Poles {
  Poles(Vector real_parts = {}, Vector imaginary_parts = {})
      : real(std::move(real_parts)), imag(std::move(imaginary_parts)) {}

  Index size() const { return real.size(); }
  Index pairs() const { return imag.size(); }
  Index singles() const { return size() - 2 * pairs(); }

  // The pole of a real row, or of a row x.
  std::complex<double> at(Index i) const {
    return {real(i), i < singles() ? 0 : imag(i - singles())};
  }

  // What diag(lam) P becomes; with the sign -1, that of the conjugate poles.
  Matrix times(const Matrix& P, double sign = 1) const {
    Matrix product = real.asDiagonal() * P;
    add_turn(P, sign, product);
    return product;
  }

  // Adds what the imaginary parts contribute to that.
  template <class From, class To>
  void add_turn(const From& P, double sign, To&& sum) const {
    sum.middleRows(singles(), pairs()) -= (sign * imag).asDiagonal() * P.bottomRows(pairs());
    sum.bottomRows(pairs()) += (sign * imag).asDiagonal() * P.middleRows(singles(), pairs());
  }

  // What P 1 must be.
  Vector row_sums() const {
    Vector sums = Vector::Ones(size());
    sums.segment(singles(), pairs()) *= std::sqrt(2.0);
    sums.tail(pairs()).setZero();
    return sums;
  }

  // Both rows of a pair get the length of their two entries.
  Vector joint_sizes(const Vector& values) const {
    Vector sizes = values.cwiseAbs();
    for (Index x = singles(); x < singles() + pairs(); ++x) {
      sizes(x) = sizes(x + pairs()) = std::hypot(values(x), values(x + pairs()));
    }
    return sizes;
  }

  double radius() const {
    double most = 0;
    for (Index i = 0; i < singles() + pairs(); ++i) {
      most = std::max(most, std::abs(at(i)));
    }
    return most;
  }

  Vector real;
  Vector imag;  // positive, one for each pair
};

}  // namespace sstiep
