// A simple eigenvalue mu with right and left eigenvectors x and y, y x = 1, changes by y dA x.
//
// An eigenvalue has no derivative where two real ones meet and become a conjugate pair, and a real
// eigenvalue cannot start toward a complex value. So the equations for two such values are those
// for the coefficients of their quadratic factor, which are smooth there.
#include "newton/value_equations.hpp"

#include <array>

namespace sstiep {
namespace {

bool starts_quadratic(const ComplexVector& values, const ComplexVector& wanted, Index k) {
  return values(k).imag() > 0 || wanted(k).imag() > 0;
}

// The equation for a signed square of a height is divided by this, which makes it a distance.
double height_unit(const ComplexVector& values, const ComplexVector& wanted, Index k) {
  return std::abs(height_of(values, k)) + std::abs(height_of(wanted, k));
}

}  // namespace

Vector value_residuals(const ComplexVector& values, const ComplexVector& wanted) {
  Vector residuals = (values - wanted).real();
  const auto signed_square = [](double height) { return height * std::abs(height); };
  for (Index k = 0; k < values.size(); ++k) {
    if (starts_quadratic(values, wanted, k)) {
      residuals(k) = (residuals(k) + residuals(k + 1)) / 2;
      residuals(k + 1) =
          (signed_square(height_of(values, k)) - signed_square(height_of(wanted, k))) /
          height_unit(values, wanted, k);
      ++k;
    }
  }
  return residuals;
}

std::vector<GradientTerm> value_gradients(const Decomposition& modes, const ComplexVector& wanted) {
  const Index size = wanted.size();
  const Index n = modes.left.cols();
  // Term t of equation e is factors(e, t) times the rows lefts[t][e] and rights[t][e].
  std::array lefts{first_indices(size), first_indices(size)};
  std::array rights = lefts;
  Matrix factors = Matrix::Zero(size, 2);
  factors.col(0).setOnes();
  for (Index k = 0; k < size; ++k) {
    if (!starts_quadratic(modes.values, wanted, k)) {
      continue;
    }
    const double slope =
        std::abs(height_of(modes.values, k)) / height_unit(modes.values, wanted, k);
    lefts[0][k + 1] = k;
    lefts[1][k] = k + 1;
    rights[1][k] = k + 1;
    if (modes.values(k).imag() > 0) {
      factors.middleRows(k, 2) << 1, -1, 2 * slope, 2 * slope;
      rights[1][k + 1] = k;
    } else {
      factors.middleRows(k, 2) << 0.5, 0.5, slope, -slope;
      rights[0][k + 1] = k;
    }
    ++k;
  }
  std::vector<GradientTerm> terms;
  for (Index t = 0; t < (factors.col(1).isZero(0) ? 1 : 2); ++t) {
    GradientTerm& term =
        terms.emplace_back(GradientTerm{0, Matrix::Zero(size, n + 1), Matrix::Zero(size, n + 1)});
    for (Index j = 0; j < n; ++j) {
      for (Index e = 0; e < size; ++e) {
        term.left(e, j) = factors(e, t) * modes.left(lefts[t][e], j);
        term.right(e, j) = modes.right(rights[t][e], j);
      }
    }
  }
  return terms;
}

}  // namespace sstiep
