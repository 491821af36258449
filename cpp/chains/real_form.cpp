#include "chains/real_form.hpp"

#include "linalg/factorizations.hpp"

namespace sstiep {
namespace {

// The squares of wider gaps between eigenvalues would overflow.
constexpr double kWidestGap = 1e150;

// Returns the column for each row that makes the sum of the costs least, by the Hungarian method
// with shortest augmenting paths (Jonker and Volgenant, 1987).
Indices cheapest_assignment(const Matrix& costs) {
  const Index n = costs.rows();
  Vector row_prices = Vector::Zero(n);
  Vector column_prices = Vector::Zero(n + 1);
  // Column n is a dummy, at which each path starts.
  Indices row_of(n + 1, -1);
  for (Index row = 0; row < n; ++row) {
    Vector distances = Vector::Constant(n, kInfinity);
    Indices previous(n, n);
    std::vector<char> is_reached(n + 1, 0);
    Index column = n;
    for (row_of[n] = row; row_of[column] >= 0;) {
      is_reached[column] = 1;
      const Index i = row_of[column];
      Index nearest = -1;
      for (Index j = 0; j < n; ++j) {
        if (is_reached[j] != 0) {
          continue;
        }
        if (const double reduced = costs(i, j) - row_prices(i) - column_prices(j);
            reduced < distances(j)) {
          distances(j) = reduced;
          previous[j] = column;
        }
        if (nearest < 0 || distances(j) < distances(nearest)) {
          nearest = j;
        }
      }
      const double step = distances(nearest);
      for (Index j = 0; j <= n; ++j) {
        if (is_reached[j] != 0) {
          row_prices(row_of[j]) += step;
          column_prices(j) -= step;
        } else {
          distances(j) -= step;
        }
      }
      column = nearest;
    }
    for (; column != n; column = previous[column]) {
      row_of[column] = row_of[previous[column]];
    }
  }
  Indices column_of(n);
  for (Index j = 0; j < n; ++j) {
    column_of[row_of[j]] = j;
  }
  return column_of;
}

}  // namespace

ConjugatePairs::ConjugatePairs(const ComplexVector& values) {
  const Index n = values.size();
  singles = indices_where(n, [&](Index i) { return values(i).imag() == 0; });
  above = indices_where(n, [&](Index i) { return values(i).imag() > 0; });
  below = indices_where(n, [&](Index i) { return values(i).imag() < 0; });
  for (Indices* places : {&above, &below}) {
    std::sort(places->begin(), places->end(), [&](Index i, Index j) {
      return std::tuple(values(i).real(), std::abs(values(i).imag()), i) <
             std::tuple(values(j).real(), std::abs(values(j).imag()), j);
    });
  }
}

Matrix ConjugatePairs::real_rows(const SplitMatrix& P) const {
  Matrix rows(P.real.rows(), P.real.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index k = 0; k < count(singles); ++k) {
      rows(k, j) = P.real(singles[k], j);
    }
    for (Index k = 0; k < count(above); ++k) {
      const Complex mean = (P(above[k], j) + std::conj(P(below[k], j))) / std::sqrt(2.0);
      rows(count(singles) + k, j) = mean.real();
      rows(count(singles) + count(above) + k, j) = mean.imag();
    }
  }
  return rows;
}

Indices ConjugatePairs::real_row_of_each() const {
  Indices rows(singles.size() + above.size() + below.size());
  Index row = 0;
  for (const Indices* places : {&singles, &above, &below}) {
    for (const Index place : *places) {
      rows[place] = row++;
    }
  }
  return rows;
}

SplitMatrix ConjugatePairs::complex_rows(const Matrix& rows) const {
  if (above.empty()) {
    return {rows};
  }
  SplitMatrix P{Matrix(rows.rows(), rows.cols()), Matrix::Zero(rows.rows(), rows.cols())};
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index k = 0; k < count(singles); ++k) {
      P.real(singles[k], j) = rows(k, j);
    }
    for (Index k = 0; k < count(above); ++k) {
      P.real(above[k], j) = rows(count(singles) + k, j) / std::sqrt(2.0);
      P.imag(above[k], j) = rows(count(singles) + count(above) + k, j) / std::sqrt(2.0);
      P.real(below[k], j) = P.real(above[k], j);
      P.imag(below[k], j) = -P.imag(above[k], j);
    }
  }
  return P;
}

SplitMatrix with_scaled_rows(const ComplexVector& values, const SplitMatrix& P) {
  SplitMatrix product{P.real};
  if (P.is_complex() || !is_real(values)) {
    product.imag.resizeLike(P.real);
  }
  for (Index j = 0; j < P.real.cols(); ++j) {
    for (Index i = 0; i < P.real.rows(); ++i) {
      const Complex entry = values(i) * P(i, j);
      product.real(i, j) = entry.real();
      if (product.is_complex()) {
        product.imag(i, j) = entry.imag();
      }
    }
  }
  return product;
}

SplitMatrix with_unit_sums(const SplitMatrix& P) {
  ComplexVector scales(P.real.rows());
  for (Index i = 0; i < scales.size(); ++i) {
    scales(i) = 1.0 / Complex(P.real.row(i).sum(), P.is_complex() ? P.imag.row(i).sum() : 0);
  }
  return with_scaled_rows(scales, P);
}

Indices nearest_order(const ComplexVector& found, const ComplexVector& wanted) {
  const Index n = wanted.size();
  Matrix squares(n, n);
  Indices nearest(n, 0);
  std::vector<char> is_taken(n, 0);
  bool is_one_to_one = true;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      const double gap = std::fmin(magnitude(wanted(i) - found(j)), kWidestGap);
      squares(i, j) = gap * gap;
      if (squares(i, j) < squares(i, nearest[i])) {
        nearest[i] = j;
      }
    }
    is_one_to_one = is_one_to_one && is_taken[nearest[i]] == 0;
    is_taken[nearest[i]] = 1;
  }
  return is_one_to_one ? nearest : cheapest_assignment(squares);
}

double eigenvalue_error(const Matrix& A, const ComplexVector& lam, Control& control) {
  ComplexVector found;
  try {
    found = eigenvalues(A, control);
  } catch (const FactorizationFailed&) {
    return kInfinity;
  }
  if (!is_real(lam)) {
    return largest_size(magnitudes(gathered(found, nearest_order(found, lam)) - lam));
  }
  const ComplexVector sorted = gathered(lam, ascending_order(lam.real()));
  return largest_size(magnitudes(gathered(found, ascending_order(found.real())) - sorted));
}

SplitMatrix left_eigenvectors(const Matrix& A, const ComplexVector& lam, Control& control) {
  const Index n = A.rows();
  const auto [values, vectors] = eigensystem(A.transpose(), control);
  const Indices order = nearest_order(values, lam);
  SplitMatrix P{Matrix(n, n), Matrix::Zero(n, n)};
  for (Index i = 0; i < n; ++i) {
    const Index k = order[i];
    const double side = values(k).imag();
    P.real.row(i) = vectors.col(side < 0 ? k - 1 : k);
    if (side > 0) {
      P.imag.row(i) = vectors.col(k + 1);
    } else if (side < 0) {
      P.imag.row(i) = -vectors.col(k);
    }
  }
  return P;
}

}  // namespace sstiep
