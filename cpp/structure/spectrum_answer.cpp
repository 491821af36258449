#include "structure/spectrum_answer.hpp"

#include "linalg/factorizations.hpp"
#include "structure/balance.hpp"
#include "verify/condition.hpp"

namespace sstiep {
namespace {

// A value may exceed the largest real one by this share of the spectrum's size, as a root of unity
// may after rounding.
constexpr double kDominanceSlack = 1e-9;

// Returns the matrix A in the user's units. The fixed entries are copied, and the free ones of each
// row are made to give its sum.
Matrix tidied_matrix(const SpectrumUnits& units, const SpectrumPoint& x) {
  const Structure& structure = units.given.structure;
  const Index n = structure.size();
  Matrix A = Matrix::Zero(n, n);
  Vector free_sums = Vector::Zero(n);
  Vector fixed_sums = Vector::Zero(n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (!structure.is_free(i, j)) {
        fixed_sums(i) += structure.fixed(i, j);
      } else if (i != j || !structure.continuous) {
        const double entry = structure.reversible ? (x.B(i, j) + x.B(j, i)) / 2 : x.B(i, j);
        A(i, j) = std::max(entry, 0.0) * units.unit * x.u(j) / x.u(i);
        free_sums(i) += A(i, j);
      }
    }
  }
  Vector factors = Vector::Ones(n);
  for (Index i = 0; i < n; ++i) {
    const double lacking = units.top - fixed_sums(i) - free_sums(i);
    if (structure.has_free_sign(i)) {
      A(i, i) = lacking;
    } else if (std::abs(lacking) < kBalanceTolerance * free_sums(i)) {
      factors(i) += lacking / free_sums(i);
    }
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      A(i, j) = structure.is_free(i, j) ? factors(i) * A(i, j) : structure.fixed(i, j);
    }
  }
  return A;
}

// Returns the largest relative difference between the flows that should balance.
double flow_error(const Structure& structure, const Matrix& A, double top, double unit) {
  const Vector& weights = structure.stationary;
  if (weights.size() == 0) {
    return balance_of(A, Vector::Ones(A.rows())).error;
  }
  if (!structure.reversible) {
    return largest_size(Vector(row_times(weights, A).cwiseQuotient(weights).array() - top)) / unit;
  }
  double error = 0;
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      const double there = weights(i) * A(i, j);
      const double back = weights(j) * A(j, i);
      error =
          there == back ? error : std::max(error, std::abs(there - back) / std::max(there, back));
    }
  }
  return error;
}

// Returns the complex rows for the rows of a Decomposition.
SplitMatrix complex_rows_of(const ComplexVector& values, const Matrix& left) {
  SplitMatrix P{left, Matrix::Zero(left.rows(), left.cols())};
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() > 0) {
      P.real.row(k + 1) = left.row(k);
      P.imag.row(k) = left.row(k + 1);
      P.imag.row(k + 1) = -left.row(k + 1);
    }
  }
  return P;
}

// Returns the places in `values` of the user's values, and then the other places.
Indices places_in_given_order(const SpectrumUnits& units, const ComplexVector& values) {
  const ComplexVector& scaled = units.scaled.values;
  const Indices paired = paired_order(units.given.values);
  Indices places(paired.size());
  Indices others = first_indices(values.size());
  for (Index k = 0; k < scaled.size(); ++k) {
    const auto own = std::find_if(others.begin(), others.end(),
                                  [&](Index place) { return values(place) == scaled(k); });
    places[paired[k]] = *own;
    others.erase(own);
  }
  places.insert(places.end(), others.begin(), others.end());
  return places;
}

// Returns the eigenvectors of A, with the length 1, for those of B.
SplitMatrix user_eigenvectors(const SplitMatrix& P, const Vector& u, const Indices& places) {
  SplitMatrix rows{gathered_rows(P.real, places), gathered_rows(P.imag, places)};
  Vector squares = Vector::Zero(u.size());
  for (Index j = 0; j < u.size(); ++j) {
    rows.real.col(j) *= u(j);
    rows.imag.col(j) *= u(j);
    squares += rows.real.col(j).cwiseAbs2() + rows.imag.col(j).cwiseAbs2();
  }
  rows = with_scaled_rows(squares.cwiseSqrt().cwiseInverse(), rows);
  if (rows.imag.isZero(0)) {
    rows.imag.resize(0, 0);
  }
  return rows;
}

}  // namespace

std::optional<double> dominant_value(const ComplexVector& values, bool continuous) {
  double top = -kInfinity;
  for (const Complex value : values) {
    top = value.imag() == 0 ? std::max(top, value.real()) : top;
  }
  const double size = largest_size(magnitudes(values));
  const double reach = continuous ? largest_entry(values.real()) : size;
  return reach <= top + kDominanceSlack * size ? std::optional(top) : std::nullopt;
}

SpectrumUnits::SpectrumUnits(const StructuredSpectrum& problem, Control& control) : given(problem) {
  const bool continuous = problem.structure.continuous;
  top = dominant_value(problem.values, continuous).value_or(0);
  shift = continuous ? top : 0;
  unit = largest_size(magnitudes(problem.values.array() - shift));
  unit = continuous || top == 0 ? unit : top;
  if (continuous && problem.values.size() < problem.structure.size()) {
    // The given values may all be slow, so the fixed entries may say more about the rates.
    const Matrix& fixed = problem.structure.fixed;
    unit = std::max(unit, largest_size(Matrix(fixed.array().isNaN().select(0, fixed))));
  }
  unit = unit > 0 ? unit : 1;
  given.structure = settled_for_spectrum(problem.structure, top, unit + std::abs(shift), control);
  scaled = {(gathered(problem.values, paired_order(problem.values)).array() - shift) / unit,
            given.structure.rescaled(unit, shift), (top - shift) / unit};
}

SpectrumPoint SpectrumUnits::point_of(const Matrix& A, bool is_symmetric) const {
  SpectrumPoint x{shifted(A, -shift) / unit, scaled.weights(), {}, {}};
  if (is_symmetric && !scaled.has_stationary()) {
    const Vector logarithms = balance_of(A, x.u).log_weights;
    x.u = ((logarithms.array() - logarithms.mean()) / 2).exp();
  }
  for (Index j = 0; j < A.cols(); ++j) {
    x.B.col(j).array() *= x.u.array() / x.u(j);
  }
  if (is_symmetric) {
    x.B = (x.B + Matrix(x.B.transpose())) / 2;
  }
  return x;
}

std::optional<StructuredMatrix> verified_matrix(const SpectrumUnits& units, SpectrumPoint x,
                                                std::string_view method, Control& control) {
  const Structure& structure = units.given.structure;
  if (!(least_entry(x.u) > 0)) {
    return std::nullopt;
  }
  StructuredMatrix answer{std::string(method), tidied_matrix(units, x), std::nullopt, {}};
  const Matrix& A = answer.A;
  const double size = std::max(units.unit, largest_size(Vector(A.diagonal())));
  const Vector sums = times(A, Vector::Ones(A.rows()));
  std::vector<Residual>& residuals = answer.report.residuals;
  residuals.push_back(
      {"row_sums", largest_size(Vector(sums.array() - units.top)) / size, kRowSumTolerance});
  if (structure.reversible || units.scaled.has_stationary()) {
    residuals.push_back({structure.reversible ? "detailed_balance" : "stationary",
                         flow_error(structure, A, units.top, size), kBalanceTolerance});
  }
  if (!answer.report.ok()) {
    return std::nullopt;
  }

  // The eigenvalues are tested in the coordinates of B, where they are far better conditioned.
  Matrix B = shifted(A, -units.shift) / units.unit;
  for (Index j = 0; j < A.cols(); ++j) {
    B.col(j).array() *= x.u.array() / x.u(j);
  }
  const Indices places = places_in_given_order(units, x.values);
  for (Index k = units.given.values.size(); k < count(places); ++k) {
    if (units.scaled.dominance(x.values(places[k])) > units.scaled.least_dominance()) {
      return std::nullopt;
    }
  }
  const bool is_triangular = method == kTriangularForm;
  if (x.left.size() == 0) {
    try {
      Decomposition modes = decomposed(x.B, /*is_symmetric=*/!is_triangular, control);
      match(modes, x.values);
      x.left = std::move(modes.left);
    } catch (const FactorizationFailed&) {
      x.left.setZero(A.rows(), A.rows());
    }
  }
  const SplitMatrix P = complex_rows_of(x.values, x.left);
  double distance = spectrum_distance(x.values, B, P, control);
  if (distance <= kSpectrumTolerance) {
    answer.P = user_eigenvectors(P, x.u, places);
    answer.condition = eigenvalue_condition(gathered(x.values, places), *answer.P, control);
  } else if (is_triangular) {
    const Vector diagonal = B.diagonal();
    distance =
        largest_size(Vector(gathered(diagonal, ascending_order(diagonal)) - x.values.real()));
  }
  residuals.push_back({"spectrum", distance, kSpectrumTolerance});
  return answer.report.ok() ? std::optional(std::move(answer)) : std::nullopt;
}

}  // namespace sstiep
