// The singular value decomposition by one-sided Jacobi rotations (Hestenes, 1958), which make the
// columns orthogonal to each other. Their lengths are then the singular values. This suits the
// small matrices that reach it, and it compiles in a fraction of the time of Eigen's
// decompositions.
#include <algorithm>

#include "linalg/factorizations.hpp"
#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// From this many rows and columns on, LAPACK is faster, even with the cost of reaching it.
constexpr Index kLeastSizeForLapack = 16;
constexpr int kMostJacobiSweeps = 60;  // the rotations converge quadratically, in about ten

bool suits_lapack(const Matrix& A, const Control& control) {
  if (!A.allFinite()) {
    throw FactorizationFailed();
  }
  return control.lapack() != nullptr && std::min(A.rows(), A.cols()) >= kLeastSizeForLapack;
}

void rotate_columns(Matrix& X, Index i, Index j, double cosine, double sine) {
  for (Index k = 0; k < X.rows(); ++k) {
    const double first = X(k, i);
    X(k, i) = cosine * first - sine * X(k, j);
    X(k, j) = sine * first + cosine * X(k, j);
  }
}

// Rotates each pair of U's columns once, and V's with them. Returns whether all were orthogonal.
bool jacobi_sweep(Matrix& U, Matrix& V) {
  // The entries are at most 1, and the square of a shorter column is lost to underflow.
  constexpr double kLeastSquare = 1e-280;
  const Index rows = U.rows();
  const double tolerance = kEpsilon * std::sqrt(real(rows));
  bool is_orthogonal = true;
  for (Index j = 1; j < U.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      const double first = inner_product(&U(0, i), &U(0, i), rows);
      const double second = inner_product(&U(0, j), &U(0, j), rows);
      const double overlap = inner_product(&U(0, i), &U(0, j), rows);
      if (std::min(first, second) < kLeastSquare ||
          std::abs(overlap) <= tolerance * std::sqrt(first) * std::sqrt(second)) {
        continue;
      }
      is_orthogonal = false;
      const double slope = (second - first) / (2 * overlap);
      const double tangent = std::copysign(1.0, slope) / (std::abs(slope) + std::hypot(1.0, slope));
      const double cosine = 1 / std::sqrt(1 + tangent * tangent);
      rotate_columns(U, i, j, cosine, cosine * tangent);
      rotate_columns(V, i, j, cosine, cosine * tangent);
    }
  }
  return is_orthogonal;
}

// A column of U that belongs to the singular value 0 is 0 too.
Svd jacobi_svd(const Matrix& A, Control& control) {
  if (A.rows() < A.cols()) {
    Svd transposed = jacobi_svd(A.transpose(), control);
    std::swap(transposed.U, transposed.V);
    return transposed;
  }
  const Index n = A.cols();
  const double largest = n > 0 ? A.cwiseAbs().maxCoeff() : 0;
  const double unit = largest > 0 ? largest : 1;
  Matrix U = A / unit;
  Matrix V = Matrix::Identity(n, n);
  for (int sweep = 0; sweep < kMostJacobiSweeps && !jacobi_sweep(U, V); ++sweep) {
    control.poll();
  }
  const Vector lengths = U.colwise().norm();
  const Indices order = ascending_order(-lengths);
  Svd found{Matrix(A.rows(), n), Vector(n), Matrix(n, n)};
  for (Index k = 0; k < n; ++k) {
    const double length = lengths(order[k]);
    found.U.col(k) = U.col(order[k]) / (length > 0 ? length : 1);
    found.values(k) = unit * length;
    found.V.col(k) = V.col(order[k]);
  }
  return found;
}

}  // namespace

Vector singular_values(const Matrix& A, Control& control) {
  if (suits_lapack(A, control)) {
    return control.lapack()->svd(A, /*has_vectors=*/false).values;
  }
  return jacobi_svd(A, control).values;
}

Svd svd(const Matrix& A, Control& control) {
  if (suits_lapack(A, control)) {
    return control.lapack()->svd(A, /*has_vectors=*/true);
  }
  return jacobi_svd(A, control);
}

Vector least_squares(const Matrix& A, const Vector& b, double rcond, Control& control) {
  if (suits_lapack(A, control)) {
    return control.lapack()->least_squares(A, b, rcond);
  }
  const auto [U, values, V] = jacobi_svd(A, control);
  Vector x = Vector::Zero(A.cols());
  for (Index k = 0; k < values.size() && values(k) > rcond * values(0); ++k) {
    x += U.col(k).dot(b) / values(k) * V.col(k);
  }
  return x;
}

Matrix orthogonal_completion(const Matrix& columns) {
  const Index n = columns.rows();
  // Householder's QR factorization, in which column k becomes the normal of reflection k.
  Matrix normals = columns;
  for (Index k = 0; k < columns.cols(); ++k) {
    auto normal = normals.col(k).tail(n - k);
    normal(0) += std::copysign(normal.norm(), normal(0));
    if (const double length = normal.norm(); length > 0) {
      normal *= std::sqrt(2.0) / length;
    }
    for (Index j = k + 1; j < columns.cols(); ++j) {
      reflect(normal.data(), &normals(k, j), n - k);
    }
  }
  Matrix Q = Matrix::Identity(n, n);
  for (Index k = columns.cols() - 1; k >= 0; --k) {
    for (Index j = k; j < n; ++j) {
      reflect(&normals(k, k), &Q(k, j), n - k);
    }
  }
  return Q;
}

}  // namespace sstiep
