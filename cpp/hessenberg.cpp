// Eigen's own reduction can neither fix the first vector nor be interrupted.
#include "hessenberg.hpp"

#include <Eigen/Householder>

namespace sstiep {

std::pair<Matrix, Matrix> hessenberg_from(const Matrix& A, const Vector& first, Control& control) {
  const Index n = A.rows();
  Matrix H = A;
  Matrix reflectors(n, n);
  Vector weights(n);
  Vector work(n);
  for (Index k = 0; k < n; ++k) {
    control.poll();
    auto essential = reflectors.col(k).tail(n - k - 1);
    const Vector target = k == 0 ? first : Vector(H.col(k - 1).tail(n - k));
    double length = 0;
    target.makeHouseholder(essential, weights(k), length);
    if (k > 0) {
      H.col(k - 1).tail(n - k) = length * Vector::Unit(n - k, 0);
    }
    H.bottomRightCorner(n - k, n - k).applyHouseholderOnTheLeft(essential, weights(k), work.data());
    H.rightCols(n - k).applyHouseholderOnTheRight(essential, weights(k), work.data());
  }
  Matrix Q = Matrix::Identity(n, n);
  for (Index k = n - 1; k >= 0; --k) {
    control.poll();
    const auto essential = reflectors.col(k).tail(n - k - 1);
    Q.bottomRightCorner(n - k, n - k).applyHouseholderOnTheLeft(essential, weights(k), work.data());
  }
  return {H, Q};
}

}  // namespace sstiep
