// Right-looking LU factorization with partial pivoting, a panel of columns at a time (Golub and Van
// Loan, section 3.6). The LU factorization of Eigen 3.4.1 is avoided, because it binds a reference
// to a null pointer from about 256 rows on.
#include "linalg/lu.hpp"

#include <algorithm>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

constexpr Index kPanelColumns = 16;

// Overwrites `matrix` with its factors L and U, and applies the same row exchanges to `right`.
void factor_lu(Matrix& matrix, Matrix& right) {
  const Index n = matrix.rows();
  for (Index first = 0; first < n; first += kPanelColumns) {
    const Index width = std::min(kPanelColumns, n - first);
    for (Index k = first; k < first + width; ++k) {
      Index pivot = 0;
      matrix.col(k).tail(n - k).cwiseAbs().maxCoeff(&pivot);
      if (pivot > 0) {
        matrix.row(k).swap(matrix.row(k + pivot));
        right.row(k).swap(right.row(k + pivot));
      }
      matrix.col(k).tail(n - k - 1) /= matrix(k, k);
      for (Index j = k + 1; j < first + width; ++j) {
        add_multiple(-matrix(k, j), &matrix(k, k) + 1, &matrix(k, j) + 1, n - k - 1);
      }
    }
    if (const Index rest = n - first - width; rest > 0) {
      auto beside = matrix.block(first, first + width, width, rest);
      matrix.block(first, first, width, width)
          .triangularView<Eigen::UnitLower>()
          .solveInPlace(beside);
      matrix.bottomRightCorner(rest, rest).noalias() -=
          matrix.block(first + width, first, rest, width) * beside;
    }
  }
}

// Returns the solution X of matrix X = right.
Matrix solved_by_lu(Matrix matrix, Matrix right) {
  factor_lu(matrix, right);
  // For a small matrix, plain substitution avoids the set-up cost of Eigen's triangular solver.
  if (const Index n = matrix.rows(); n <= kPanelColumns) {
    for (Index k = 0; k < n; ++k) {
      for (Index j = 0; j < right.cols(); ++j) {
        add_multiple(-right(k, j), &matrix(k, k) + 1, &right(k, j) + 1, n - k - 1);
      }
    }
    for (Index k = n - 1; k >= 0; --k) {
      for (Index j = 0; j < right.cols(); ++j) {
        right(k, j) /= matrix(k, k);
        add_multiple(-right(k, j), &matrix(0, k), &right(0, j), k);
      }
    }
    return right;
  }
  matrix.triangularView<Eigen::UnitLower>().solveInPlace(right);
  matrix.triangularView<Eigen::Upper>().solveInPlace(right);
  return right;
}

}  // namespace

Matrix inverse_of(const Matrix& square) {
  return solved_by_lu(square, Matrix::Identity(square.rows(), square.cols()));
}

Vector solve_linear(const Matrix& square, const Vector& right) {
  return solved_by_lu(square, right);
}

}  // namespace sstiep
