#include "subproblems/objective.hpp"

#include <algorithm>

#include "linalg/arrays.hpp"
#include "linalg/multiply.hpp"

namespace sstiep {

Matrix eigen_residual(const Matrix& A, const Matrix& P, const Poles& lam) {
  Matrix residual = product_of(P, A);
  residual -= lam.times(P);
  return residual;
}

std::pair<Matrix, Matrix> gradients(const Matrix& A, const Matrix& P, const Poles& lam) {
  const Matrix twice = 2 * eigen_residual(A, P, lam);
  return {product_of(View(P).transposed(), twice),
          product_of(twice, View(A).transposed()) - lam.times(twice, -1)};
}

void write_blocks(const Matrix& A, const Vector& lam, double* blocks) {
  const Index n = A.rows();
  const Matrix gram = product_of(A, View(A).transposed());
  const Matrix sum = A + A.transpose();
  for (Index i = 0; i < lam.size(); ++i) {
    Eigen::Map<Matrix> block(blocks + i * n * n, n, n);
    block = gram - lam(i) * sum;
    block.diagonal().array() += lam(i) * lam(i);
  }
}

KktReport kkt_report(const Matrix& A, const Matrix& P, const Poles& lam, const Vector& beta) {
  const auto [dA, dP] = gradients(A, P, lam);
  const Vector alpha = row_times(beta, P);
  const Vector exits = 1 - A.rowwise().sum().array();
  KktReport report;

  // Stationarity determines the multipliers of beta P >= 0 only up to adding one constant to all.
  // Some entry of beta P is positive, so by complementarity the least multiplier is 0.
  report.start = row_times(beta, dP) / beta.squaredNorm();
  report.start.array() -= report.start.minCoeff();
  const Matrix unbalanced = dP - product_of(beta, View(report.start).transposed());
  report.unit_rows = -unbalanced.rowwise().mean();
  report.row_sums = (-dA.rowwise().minCoeff()).cwiseMax(0);
  report.nonnegative = dA.colwise() + report.row_sums;

  report.stationarity = (unbalanced.colwise() + report.unit_rows).cwiseAbs().maxCoeff();
  report.feasibility = std::max({(P.rowwise().sum() - lam.row_sums()).cwiseAbs().maxCoeff(),
                                 -alpha.minCoeff(), -A.minCoeff(), -exits.minCoeff()});
  report.complementarity = std::max({report.start.cwiseProduct(alpha).cwiseAbs().maxCoeff(),
                                     report.row_sums.cwiseProduct(exits).cwiseAbs().maxCoeff(),
                                     report.nonnegative.cwiseProduct(A).cwiseAbs().maxCoeff()});
  return report;
}

}  // namespace sstiep
