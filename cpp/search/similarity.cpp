#include "search/similarity.hpp"

#include "linalg/loops.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// Up to this norm of X^2, the Cayley map (I + X)(I - X)^-1 is computed as a product of powers,
// which then needs at most four factors.
constexpr double kShortRotation = 0.05;

}  // namespace

Matrix transformed(const Matrix& B, const Matrix& step, const Matrix& inverse, Control& control) {
  const Index n = step.rows();
  Matrix result = B;
  control.multiply(B.leftCols(n), step, result.leftCols(n));
  result.topRows(n) = control.product(inverse, result.topRows(n));
  return result;
}

Matrix similarity_gradient(const Matrix& B_transposed, const Matrix& N, Control& control) {
  const Index n = N.rows() - 1;
  Matrix gradient = control.product(B_transposed.topRows(n), N.leftCols(n));
  gradient -= control.product(N.topRows(n), B_transposed.leftCols(n));
  return gradient;
}

void project_step(Matrix& X, const Vector& left, const Vector& right) {
  const Index n = X.rows();
  if (right.size() > 0) {
    Vector image = Vector::Zero(n);
    for (Index j = 0; j < n; ++j) {
      add_multiple(right(j), &X(0, j), image.data(), n);
    }
    for (Index j = 0; j < n; ++j) {
      add_multiple(-right(j), image.data(), &X(0, j), n);
    }
  }
  for (Index j = 0; j < left.size(); ++j) {
    reflect(left.data(), &X(0, j), n);
  }
}

// For a short step this uses the product (I + X)^2 (I + X^2) (I + X^4) ..., which reaches full
// precision in less time than an inversion takes.
Matrix cayley(const Matrix& skew, Control& control) {
  const auto identity = Matrix::Identity(skew.rows(), skew.cols());
  Matrix power = control.product(skew, skew) / 4;
  if (power.norm() > kShortRotation) {
    return 2 * inverse_of(identity - skew / 2) - identity;
  }
  Matrix rotation = identity + skew + power;
  while (true) {
    rotation += control.product(rotation, power);
    if (!(power.squaredNorm() > kEpsilon)) {
      return rotation;
    }
    power = control.product(power, power);
  }
}

}  // namespace sstiep
