// A spectrum lam that is closed under conjugation, represented in real arithmetic. The matrix P has
// a row for each eigenvalue, meant as its left eigenvector. The rows x + iy and x - iy of a
// conjugate pair become the rows sqrt(2) x and sqrt(2) y. That change is unitary, so it keeps the
// value of the objective |P A - diag(lam) P|^2.
#pragma once

#include <complex>
#include <utility>

#include "linalg/types.hpp"

namespace sstiep {

// The prescribed eigenvalues (poles) lam, in the order of the rows of the real matrix P that holds
// their left eigenvectors. The rows of the real poles come first, then the real part of each
// conjugate pair's eigenvector, and then the imaginary part of each.
struct Poles {
  Poles(Vector real_parts = {}, Vector imaginary_parts = {})
      : real(std::move(real_parts)), imag(std::move(imaginary_parts)) {}

  Index size() const { return real.size(); }
  Index pairs() const { return imag.size(); }
  // Returns the number of real poles.
  Index singles() const { return size() - 2 * pairs(); }

  // Returns pole i, for i < size() - pairs(): the real poles come first, and then the member of
  // each conjugate pair that has a positive imaginary part.
  std::complex<double> at(Index i) const {
    const double imaginary_part = i < singles() ? 0 : imag(i - singles());
    return {real(i), imaginary_part};
  }

  // Returns diag(lam) P for these poles lam. In P and in the result, a conjugate pair's two rows
  // hold a real and an imaginary part. With sign = -1, the poles are conjugated.
  Matrix times(const Matrix& P, double sign = 1) const {
    Matrix product = real.asDiagonal() * P;
    add_imaginary_part(P, sign, product);
    return product;
  }

  // Adds to `sum` the part of diag(lam) P that comes from the imaginary parts of the poles lam. It
  // couples the two real rows of P that stand for a conjugate pair. With sign = -1, the poles are
  // conjugated.
  template <class From, class To>
  void add_imaginary_part(const From& P, double sign, To&& sum) const {
    sum.middleRows(singles(), pairs()) -= (sign * imag).asDiagonal() * P.bottomRows(pairs());
    sum.bottomRows(pairs()) += (sign * imag).asDiagonal() * P.middleRows(singles(), pairs());
  }

  // Returns the row sums that the real matrix P must have for each complex eigenvector to sum to 1:
  // 1 for a real pole, and sqrt(2) and 0 for the real and imaginary rows of a conjugate pair.
  Vector row_sums() const {
    Vector sums = Vector::Ones(size());
    sums.segment(singles(), pairs()) *= std::sqrt(2.0);
    sums.tail(pairs()).setZero();
    return sums;
  }

  // Returns the absolute values of `values`, which has an entry for each pole. Both members of a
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

  Vector real;  // the real part of every pole, so a conjugate pair has two entries
  Vector imag;  // the positive imaginary part of each conjugate pair
};

}  // namespace sstiep
