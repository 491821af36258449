// A spectrum that is closed under conjugation, represented in real arithmetic. The rows x + iy and
// x - iy of P that belong to a conjugate pair become the rows sqrt(2) x and sqrt(2) y. That change
// is unitary, so it keeps the value of the objective.
#pragma once

#include <complex>
#include <utility>

#include "linalg/types.hpp"

namespace sstiep {

// The poles, in the order of the rows of P. The rows of the real poles come first, then the row x
// (the real part) of each conjugate pair, and then the row y (the imaginary part) of each pair.
struct Poles {
  Poles(Vector real_parts = {}, Vector imaginary_parts = {})
      : real(std::move(real_parts)), imag(std::move(imaginary_parts)) {}

  Index size() const { return real.size(); }
  Index pairs() const { return imag.size(); }
  // Returns the number of real poles.
  Index singles() const { return size() - 2 * pairs(); }

  // Returns the pole of row i, which must be the row of a real pole or the row x of a pair.
  std::complex<double> at(Index i) const {
    const double imaginary_part = i < singles() ? 0 : imag(i - singles());
    return {real(i), imaginary_part};
  }

  // Returns diag(lam) P in the real representation. With sign = -1, the poles are conjugated.
  Matrix times(const Matrix& P, double sign = 1) const {
    Matrix product = real.asDiagonal() * P;
    add_imaginary_part(P, sign, product);
    return product;
  }

  // Adds to `sum` the part of diag(lam) P that comes from the imaginary parts of the poles. With
  // sign = -1, the poles are conjugated.
  template <class From, class To>
  void add_imaginary_part(const From& P, double sign, To&& sum) const {
    sum.middleRows(singles(), pairs()) -= (sign * imag).asDiagonal() * P.bottomRows(pairs());
    sum.bottomRows(pairs()) += (sign * imag).asDiagonal() * P.middleRows(singles(), pairs());
  }

  // Returns the right-hand side of the constraint P 1 = 1 in the real representation.
  Vector row_sums() const {
    Vector sums = Vector::Ones(size());
    sums.segment(singles(), pairs()) *= std::sqrt(2.0);
    sums.tail(pairs()).setZero();
    return sums;
  }

  // Returns the absolute values of `values`, which has an entry for each row of P. Both rows of a
  // conjugate pair get the Euclidean norm of the pair's two entries.
  Vector joint_sizes(const Vector& values) const {
    Vector sizes = values.cwiseAbs();
    for (Index x = singles(); x < singles() + pairs(); ++x) {
      const Index y = x + pairs();
      sizes(x) = std::hypot(values(x), values(y));
      sizes(y) = sizes(x);
    }
    return sizes;
  }

  // Returns the largest modulus of a pole.
  double radius() const {
    double most = 0;
    for (Index i = 0; i < singles() + pairs(); ++i) {
      most = std::max(most, std::abs(at(i)));
    }
    return most;
  }

  Vector real;  // the real part of the pole of each row of P
  Vector imag;  // the positive imaginary part of each conjugate pair
};

}  // namespace sstiep
