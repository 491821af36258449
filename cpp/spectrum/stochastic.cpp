#include "spectrum/stochastic.hpp"

#include "chains/realization.hpp"
#include "forms/closed_forms.hpp"
#include "forms/paired_forms.hpp"
#include "linalg/factorizations.hpp"
#include "verify/condition.hpp"
#include "verify/spectral.hpp"

namespace sstiep {
namespace {

// The most values for a companion form. More never leave its coefficients a correct digit.
constexpr Index kCompanionUpTo = 200;

SplitMatrix complex_zeros(Index n) { return {Matrix::Zero(n, n), Matrix::Zero(n, n)}; }

}  // namespace

Stochastic tidied_stochastic(std::string method, const Matrix& A, SplitMatrix P) {
  if (!P.is_complex()) {
    P.imag.setZero(P.real.rows(), P.real.cols());
  }
  Stochastic tidy{std::move(method), A.cwiseMax(0), std::move(P)};
  const Vector sums = tidy.A.rowwise().sum();
  const Vector lengths =
      (tidy.P.real.cwiseAbs2() + tidy.P.imag.cwiseAbs2()).rowwise().sum().cwiseSqrt();
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < A.rows(); ++i) {
      tidy.A(i, j) /= sums(i);
      tidy.P.set(i, j, tidy.P(i, j) / lengths(i));
    }
  }
  return tidy;
}

Report verify_stochastic(const ComplexVector& lam, const Stochastic& found, Control& control) {
  return {
      {{"negative_entry", std::max(-least_entry(found.A), 0.0) + 0.0, 0},
       {"row_sums", largest_size(Vector(found.A.rowwise().sum().array() - 1)), kRowSumTolerance},
       {"spectrum", spectrum_distance(lam, found.A, found.P, control), kSpectrumTolerance}}};
}

Report verify_spectrum(const ComplexVector& lam, const Matrix& A, const SplitMatrix& P,
                       Control& control) {
  const double radius = largest_size(magnitudes(lam));
  const double unit = radius > 0 ? radius : 1;
  Report report = verify_stochastic(lam / unit, {"", A / unit, P}, control);
  if (radius == 0) {
    report.find("row_sums")->value = largest_size(Vector(A.rowwise().sum()));
  }
  return report;
}

// Each row i has lam_i on its diagonal, and the opposite in the largest value's column. Adding the
// same row to all of them moves only the eigenvalue of the vector of ones (Brauer, 1952).
std::optional<Stochastic> suleimanova_form(const ComplexVector& lam) {
  const Index n = lam.size();
  const Index top = place_of_largest(lam.real());
  Vector others = lam.real();
  others(top) = 0;
  if (!is_real(lam) || largest_entry(others) > kNearBoundary || others.sum() < -1 - kNearBoundary) {
    return std::nullopt;
  }
  Matrix A(n, n);
  Matrix P = Matrix::Identity(n, n);
  for (Index j = 0; j < n; ++j) {
    A.col(j).setConstant(-others(j));
    A(j, j) = 0;
    P(j, top) = -1;
  }
  A.col(top) = 1 + others.sum() - others.array();
  P.row(top) = -others.array() / (1 - others.array());
  P(top, top) = 1 - P.row(top).sum();
  return tidied_stochastic("Suleimanova form", A, {P});
}

std::optional<Stochastic> hub_matrix(const ComplexVector& lam) {
  const Vector residues = Vector::Unit(lam.size(), place_of_largest(lam.real()));
  const std::optional<Realization> x = is_real(lam) ? hub_form(lam.real(), residues) : std::nullopt;
  if (!x || !x->left) {
    return std::nullopt;
  }
  return tidied_stochastic(name_of(Form::kHub), x->A, {*x->left});
}

std::optional<Stochastic> circulant_form(const ComplexVector& lam) {
  if (lam.size() != 3 || is_real(lam)) {
    return std::nullopt;
  }
  Matrix A = Matrix::Zero(3, 3);
  SplitMatrix P = complex_zeros(3);
  for (Index k = 0; k < 3; ++k) {
    const double turn = lam(k).imag() == 0 ? 0 : std::copysign(2 * kPi / 3, lam(k).imag());
    for (Index j = 0; j < 3; ++j) {
      P.set(k, j, std::polar(1.0, turn * real(j)));
      for (Index i = 0; i < 3; ++i) {
        A(i, j) += (lam(k) * std::polar(1.0, turn * real(j - i))).real() / 3;
      }
    }
  }
  if (!(least_entry(A) >= -kNearBoundary)) {
    return std::nullopt;
  }
  return tidied_stochastic("circulant form", A, std::move(P));
}

std::optional<Stochastic> companion_form(const ComplexVector& lam, double stay, Control& control) {
  const Index n = lam.size();
  if (n < 2 || n > kCompanionUpTo || !(stay >= 0 && stay < 1)) {
    return std::nullopt;
  }
  const ComplexVector roots = (lam.array() - stay) / (1 - stay);
  const Vector returns = -polynomial_with_roots({roots.begin(), roots.end()}).tail(n);
  if (!(least_entry(returns) >= -kNearBoundary)) {
    return std::nullopt;
  }
  Matrix A = Matrix::Zero(n, n);
  double later = 0;  // the chance of returning from a later state
  for (Index i = n - 1; i >= 0; --i) {
    const double chance = std::max(returns(i), 0.0);
    A(i, 0) = chance / (later + chance);
    if (i + 1 < n) {
      A(i, i + 1) = later / (later + chance);
    }
    later += chance;
  }
  A = tidied_stochastic("", shifted((1 - stay) * A, stay), complex_zeros(n)).A;
  try {
    const ConjugatePairs pairs(lam);
    return tidied_stochastic(
        "companion form", A,
        pairs.complex_rows(pairs.real_rows(left_eigenvectors(A, lam, control))));
  } catch (const FactorizationFailed&) {
    return std::nullopt;
  }
}

Stochastic cyclic_form(const Stochastic& inner, const std::vector<ComplexVector>& orbits) {
  const Index size = count(orbits);
  const Index period = orbits[0].size();
  const Index n = size * period;
  Matrix A = Matrix::Zero(n, n);
  A.topRightCorner(n - size, n - size).setIdentity();
  A.bottomLeftCorner(size, size) = inner.A;
  SplitMatrix P = complex_zeros(n);
  for (Index row = 0; row < n; ++row) {
    const Index i = row / period;
    for (Index phase = 0; phase < period; ++phase) {
      const Complex factor = integer_power(orbits[i](row % period), period - 1 - phase);
      for (Index j = 0; j < size; ++j) {
        P.set(row, phase * size + j, factor * inner.P(i, j));
      }
    }
  }
  return tidied_stochastic("cyclic form", A, std::move(P));
}

// A block with a smaller scale leaks into the first block's steady state, which leaves every matrix
// diagonalizable.
Stochastic block_form(const std::vector<SpectrumPart>& parts) {
  Index n = 0;
  for (const SpectrumPart& part : parts) {
    n += count(part.places);
  }
  const Matrix& first_rows = parts[0].matrix.P.real;
  Vector steady = first_rows.row(place_of_largest(first_rows.rowwise().sum().cwiseAbs()));
  steady = (steady / steady.sum()).cwiseMax(0).eval();
  Matrix A = Matrix::Zero(n, n);
  SplitMatrix P = complex_zeros(n);
  Index first = 0;
  for (const auto& [places, matrix, scale] : parts) {
    const Index size = count(places);
    A.block(first, first, size, size) = scale * matrix.A;
    for (Index i = 0; i < size; ++i) {
      Complex sum = 0;
      for (Index j = 0; j < size; ++j) {
        P.set(places[i], first + j, matrix.P(i, j));
        sum += matrix.P(i, j);
      }
      for (Index j = 0; j < steady.size() && scale < 1; ++j) {
        A(first + i, j) = (1 - scale) * steady(j);
        P.set(places[i], j, -sum * steady(j));
      }
    }
    first += size;
  }
  return tidied_stochastic("blocks of smaller spectra", A, std::move(P));
}

// A group's eigenvectors sum to 0, apart from its steady state, so no other group sees them.
Stochastic coupled_form(const SpectrumPart& outer, const std::vector<SpectrumPart>& groups) {
  Index n = 0;
  for (const SpectrumPart& group : groups) {
    n += group.matrix.A.rows();
  }
  Matrix A(n, n);
  SplitMatrix P = complex_zeros(n);
  for (Index to = 0, first = 0; to < count(groups); first += groups[to++].matrix.A.rows()) {
    const Stochastic& inner = groups[to].matrix;
    const Index size = inner.A.rows();
    const Vector steady = inner.P.real.row(0) / inner.P.real.row(0).sum();
    for (Index j = 0; j < size; ++j) {
      for (Index from = 0, row = 0; from < count(groups); row += groups[from++].matrix.A.rows()) {
        A.col(first + j)
            .segment(row, groups[from].matrix.A.rows())
            .setConstant(outer.matrix.A(from, to) * steady(j));
        P.set(outer.places[from], first + j, outer.matrix.P(from, to) * steady(j));
      }
      for (Index i = 1; i < size; ++i) {
        P.set(groups[to].places[i - 1], first + j, inner.P(i, j));
      }
    }
    A.block(first, first, size, size) = outer.matrix.A(to, to) * inner.A;
  }
  return tidied_stochastic("coupled groups of states", A, std::move(P));
}

}  // namespace sstiep
