// The frequency response c (z I - A)^-1 b is computed by a separate Gaussian elimination at each
// point z, in the model's original coordinates. One reduction to Hessenberg form for all points
// would be quicker. But it mixes fast states with slow ones, and the small values of a stiff system
// would lose their digits.
#include "systems/response.hpp"

#include <complex>

#include "runtime/budget.hpp"

namespace sstiep {
namespace {

using ComplexRows =
    Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Solves the linear system whose augmented matrix [M b] is `rows`, by Gaussian elimination with
// partial pivoting, which overwrites `rows`. Zeros below a pivot are skipped, so a banded model
// takes O(n^2) operations.
Eigen::VectorXcd solve_augmented(ComplexRows& rows, Budget& budget) {
  const Index n = rows.rows();
  for (Index k = 0; k < n; ++k) {
    const auto column = rows.col(k).tail(n - k);
    Index pivot = 0;
    (column.real().cwiseAbs() + column.imag().cwiseAbs()).maxCoeff(&pivot);
    rows.row(k).swap(rows.row(k + pivot));
    for (Index i = k + 1; i < n; ++i) {
      if (rows(i, k) != 0.0) {
        rows.row(i).tail(n - k) -= rows(i, k) / rows(k, k) * rows.row(k).tail(n - k);
        budget.spend(n - k);
      }
    }
  }
  Eigen::VectorXcd x(n);
  for (Index k = n - 1; k >= 0; --k) {
    std::complex<double> rest = rows(k, n);
    for (Index j = k + 1; j < n; ++j) {
      rest -= rows(k, j) * x(j);
    }
    x(k) = rest / rows(k, k);
  }
  budget.spend(n * n);
  return x;
}

}  // namespace

Eigen::VectorXcd frequency_response(const Vector& c, const Matrix& A, const Vector& b,
                                    const Eigen::VectorXcd& points, Control& control) {
  const Index n = b.size();
  Budget budget(control);
  ComplexRows rows(n, n + 1);
  Eigen::VectorXcd values(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    rows.leftCols(n) = (-A).cast<std::complex<double>>();
    rows.diagonal().array() += points(k);
    rows.col(n) = b.cast<std::complex<double>>();
    values(k) = (c.array() * solve_augmented(rows, budget).array()).sum();
  }
  return values;
}

}  // namespace sstiep
