#include "verify/condition.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "newton/decomposition.hpp"
#include "verify/spectral.hpp"

namespace sstiep {
namespace {

// Eigenvalues count as one repeated value if they differ by no more than this share of the largest.
constexpr double kRepeatedValue = 1e-13;

// Returns the norm of the sum of x_k y_k over the rows at these places. If they are the rows of
// conjugate pairs, it is the sum over the upper values.
double projector_norm(const Decomposition& modes, const Indices& places, Control& control) {
  Matrix right = gathered_rows(modes.right, places).transpose();
  Matrix left = gathered_rows(modes.left, places);
  if (modes.values(places[0]).imag() > 0) {
    // A complex matrix R + i S has the norm of the real matrix [R -S; S R].
    Indices next = places;
    for (Index& k : next) {
      ++k;
    }
    const auto as_real = [](const Matrix& R, const Matrix& S) {
      Matrix both(2 * R.rows(), 2 * R.cols());
      both << R, -S, S, R;
      return both;
    };
    right = as_real(right, gathered_rows(modes.right, next).transpose());
    left = as_real(left, gathered_rows(modes.left, next));
  }
  // With right = U S V^T, the product has the norm of the far smaller S V^T left.
  const Svd parts = svd(right, control);
  const Matrix reduced = parts.values.asDiagonal() * control.product(parts.V.transpose(), left);
  return singular_values(reduced, control)(0);
}

double largest_condition(const Decomposition& modes, Control& control) {
  const ComplexVector& values = modes.values;
  const double tolerance = kRepeatedValue * largest_size(magnitudes(values));
  const Vector conditions = modes.conditions();
  std::vector<char> is_done(values.size(), 0);
  double largest = 1;
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() < 0 || is_done[k] != 0) {
      continue;
    }
    const Indices same = indices_where(values.size(), [&](Index l) {
      const Complex gap = values(l) - values(k);
      return std::abs(gap.real()) <= tolerance && std::abs(gap.imag()) <= tolerance &&
             values(l).imag() >= 0 && (values(l).imag() > 0) == (values(k).imag() > 0);
    });
    double condition = 0;
    for (const Index l : same) {
      is_done[l] = 1;
      condition = std::max(condition, conditions(l));
    }
    // Nearly parallel eigenvectors of one value show a Jordan block, which the projector would
    // hide.
    if (same.size() > 1 && condition <= kFragileCondition) {
      condition = projector_norm(modes, same, control);
    }
    largest = std::max(largest, condition);
  }
  return largest;
}

// Bounds the distance from the values to the eigenvalues of diag(values) + R Y by Gershgorin's
// discs, or returns infinity if they overlap. The rows of R and the columns of Y are in the layout
// of ConjugatePairs::real_rows, and each entry of R may be off by that of `errors`.
double distance_by_discs(const ComplexVector& values, const Matrix& R, const Matrix& errors,
                         const Matrix& Y, Control& control) {
  const Index n = values.size();
  const ConjugatePairs pairs(values);
  const Indices rows = pairs.real_row_of_each();
  const auto joined_in_pairs = [&](Vector x) {
    for (Index k = 0; k < count(pairs.above); ++k) {
      x(rows[pairs.above[k]]) = x(rows[pairs.below[k]]) += x(rows[pairs.above[k]]);
    }
    return x;
  };
  // In this basis, each left eigenvector is about as long as its right one.
  const Vector scales = joined_in_pairs(Y.colwise().norm()).cwiseSqrt();
  const Vector reach = scales.cwiseInverse();
  const Vector sums =
      times(control.product(R, Y).cwiseAbs(), reach) + times(errors, times(Y.cwiseAbs(), reach));
  const Vector radii = gathered(Vector(2 * joined_in_pairs(sums).cwiseProduct(scales)), rows);
  for (Index k = 0; k < n; ++k) {
    for (Index l = 0; l < k; ++l) {
      if (!(radii(k) + radii(l) < magnitude(values(k) - values(l)))) {
        return kInfinity;
      }
    }
  }
  return largest_size(radii);
}

}  // namespace

double eigenvalue_condition(const ComplexVector& values, const SplitMatrix& P, Control& control) {
  try {
    return largest_condition(from_left_eigenvectors(values, P), control);
  } catch (const FactorizationFailed&) {
    return kInfinity;
  }
}

double eigenvalue_condition(const Matrix& A, Control& control) {
  try {
    return largest_condition(decomposed(A, /*is_symmetric=*/A == A.transpose(), control), control);
  } catch (const FactorizationFailed&) {
    return kInfinity;
  }
}

// P A P^-1 is diag(values) + E, so its eigenvalues match the values to sqrt(n) |E| (Sun, 1996). The
// rounding of A counts too. Where that bound is too wide, Gershgorin's discs may do better.
double spectrum_distance(const ComplexVector& values, const Matrix& A, const SplitMatrix& P,
                         Control& control) {
  const Index n = values.size();
  Vector squares = Vector::Zero(n);
  for (Index j = 0; j < n; ++j) {
    squares += P.real.col(j).cwiseAbs2();
    if (P.is_complex()) {
      squares += P.imag.col(j).cwiseAbs2();
    }
  }
  const SplitMatrix unit = with_scaled_rows(squares.cwiseSqrt().cwiseInverse(), P);
  const ConjugatePairs pairs(values);
  const Matrix rows = pairs.real_rows(unit);
  const Matrix R = control.product(rows, A) - pairs.real_rows(with_scaled_rows(values, unit));
  const Matrix sizes = control.product(Matrix(rows.cwiseAbs()), Matrix(A.cwiseAbs()));
  const double residual =
      R.norm() + real(n + 4) * kEpsilon * (sizes.norm() + magnitudes(values).norm());
  const Matrix inverse = inverse_of(rows);
  const double distance =
      residual * std::sqrt(real(n) * control.product(inverse.transpose(), inverse).norm());
  if (!(distance > kSpectrumTolerance)) {
    return distance;
  }
  const Matrix errors =
      real(n + 8) * kEpsilon * (sizes + largest_size(magnitudes(values)) * rows.cwiseAbs());
  return std::min(distance, distance_by_discs(values, R, errors, inverse, control));
}

}  // namespace sstiep
