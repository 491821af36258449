// The matrix P(X > s + t) is the product of the rows c A^s and the columns A^t b. Projecting onto
// its leading singular vectors is balanced truncation (Moore, 1981), here on a grid of times. The
// poles move, and the law changes by about the first singular value that is left out.
#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "solver/minimal.hpp"

namespace sstiep {
namespace {

// The singular values at which a law is cut, in the order of trial. It is verified to 1e-9.
constexpr std::array kTruncationLevels{1e-11, 1e-12, 1e-13, 1e-10};

// Returns c A^s as one column for each step s of the law's grid.
Matrix observability_columns(const Law& law) {
  return grid_powers(law.survival().A.transpose(), law.survival().c, law.grid(), law.control());
}

}  // namespace

Matrix hankel_matrix(const Law& law) {
  return law.control().product(observability_columns(law).transpose(), law.columns());
}

std::vector<Truncation> truncations(const Law& law) {
  Control& control = law.control();
  const Realization& x = law.survival();
  const Matrix rows = observability_columns(law).transpose();
  Svd parts;
  try {
    parts = svd(control.product(rows, law.columns()), control);
  } catch (const FactorizationFailed&) {
    return {};
  }
  Indices orders;
  for (const double level : kTruncationLevels) {
    add_if_new(orders, Index{(parts.values.array() > level).count()});
  }
  std::vector<Truncation> found;
  for (const Index k : orders) {
    if (k == 0 || k >= law.order()) {
      continue;
    }
    const Vector scales = parts.values.head(k).cwiseSqrt().cwiseInverse();
    const Matrix left_vectors = parts.U.leftCols(k) * scales.asDiagonal();
    const Matrix right_vectors = parts.V.leftCols(k) * scales.asDiagonal();
    const Matrix right = control.product(law.columns(), right_vectors);
    Matrix left = control.product(left_vectors.transpose(), rows);
    left = control.product(inverse_of(control.product(left, right)), left);
    Matrix A = control.product(control.product(left, x.A), right);
    const Vector ones = times(left, x.b);
    Vector exits = ones - times(A, ones);
    found.push_back({{row_times(x.c, right), std::move(A), std::move(exits)}, parts.values(k)});
  }
  return found;
}

}  // namespace sstiep
