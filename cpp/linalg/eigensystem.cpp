// The eigenvalue problem of a general real matrix, in the steps of Golub and Van Loan, section 7.5:
// balancing, the Hessenberg form, the QR iteration, and back substitution for the vectors.
//
// Eigen's own driver does not balance. The small roots of a companion matrix then drown in
// rounding, and a lower triangular matrix loses the digits of its repeated diagonal entries.
#include <algorithm>

#include "linalg/arrays.hpp"
#include "linalg/factorizations.hpp"
#include "linalg/hessenberg.hpp"
#include "linalg/hessenberg_qr.hpp"
#include "linalg/tridiagonal_qr.hpp"

namespace sstiep {
namespace {

// From this order on, LAPACK is faster, even with the cost of reaching it.
constexpr Index kLeastOrderForLapack = 250;
constexpr Index kLeastSymmetricOrderForLapack = 140;
// LAPACK gets only matrices whose largest entry is within this factor of 1.
constexpr double kLargestSizeForLapack = 1e100;
constexpr int kBalancingSweeps = 100;
// A row and its column are rescaled only if that shrinks their norms to this share or less.
constexpr double kBalancingGain = 0.95;
// Back substitution rescales a vector whose entries have grown beyond this size.
constexpr double kLargestVectorEntry = 1e100;

// Returns a power of two near `size`, by which a matrix can be divided without rounding.
double unit_near(double size) {
  return size > 0 ? std::ldexp(1.0, std::max(std::ilogb(size), -1020)) : 1;
}

// A similar matrix, whose state k is the state order[k] of the original, divided by scales(k).
// Outside the rows and columns from `first` up to `end`, it is upper triangular.
struct Balanced {
  Matrix A;
  Indices order;
  Vector scales;
  Index first = 0;
  Index end = 0;

  void exchange(Index i, Index j) {
    if (i != j) {
      A.row(i).swap(A.row(j));
      A.col(i).swap(A.col(j));
      std::swap(order[i], order[j]);
    }
  }
};

// Moves a state to the border of the active block, if its row or column is 0 within that block
// apart from the diagonal. The diagonal entry is then an eigenvalue. Returns whether it found one.
bool isolate_eigenvalue(Balanced& x) {
  for (Index i = x.end - 1; i >= x.first; --i) {
    bool has_empty_row = true;
    bool has_empty_column = true;
    for (Index j = x.first; j < x.end && (has_empty_row || has_empty_column); ++j) {
      has_empty_row = has_empty_row && (j == i || x.A(i, j) == 0);
      has_empty_column = has_empty_column && (j == i || x.A(j, i) == 0);
    }
    if (has_empty_row) {
      x.exchange(i, --x.end);
      return true;
    }
    if (has_empty_column) {
      x.exchange(i, x.first++);
      return true;
    }
  }
  return false;
}

// Scales the states by powers of 2 until each row has about the norm of its column (Osborne, 1960).
void equalize_norms(Balanced& x) {
  const Index size = x.end - x.first;
  bool has_changed = true;
  for (int sweep = 0; sweep < kBalancingSweeps && has_changed; ++sweep) {
    has_changed = false;
    for (Index i = x.first; i < x.end; ++i) {
      const double column = x.A.col(i).segment(x.first, size).cwiseAbs().sum();
      const double row = x.A.row(i).segment(x.first, size).cwiseAbs().sum();
      if (!(column > 0 && row > 0) || (row < 2 * column && column < 2 * row)) {
        continue;
      }
      const double factor = std::exp2(std::round((std::log2(row) - std::log2(column)) / 2));
      const double scale = x.scales(i) * factor;
      const bool is_in_range = scale < kLargestVectorEntry && scale > 1 / kLargestVectorEntry;
      if (is_in_range && column * factor + row / factor < kBalancingGain * (column + row)) {
        x.A.col(i) *= factor;
        x.A.row(i) /= factor;
        x.scales(i) = scale;
        has_changed = true;
      }
    }
  }
}

Balanced balanced(const Matrix& A) {
  const Index n = A.rows();
  Balanced x{A, first_indices(n), Vector::Ones(n), 0, n};
  while (isolate_eigenvalue(x)) {
  }
  equalize_norms(x);
  return x;
}

// Overwrites the balanced matrix with its real Schur form T, and returns the orthogonal Q for which
// Q T Q^T was that matrix. Without `has_vectors`, only the diagonal blocks of T are right.
Matrix reduce_to_schur_form(Balanced& x, bool has_vectors, Control& control) {
  const Index n = x.A.rows();
  const Index size = x.end - x.first;
  Matrix Q;
  if (has_vectors) {
    Q.setIdentity(n, n);
  }
  if (size == 0) {
    return Q;
  }
  auto block = x.A.block(x.first, x.first, size, size);
  // The iteration squares the entries, so it needs them near 1.
  const int exponent = std::max(std::ilogb(block.cwiseAbs().maxCoeff()), -1020);
  Hessenberg form;
  form.reduce(block * std::ldexp(1.0, -exponent), Vector::Unit(size, 0), control);
  Matrix U = has_vectors ? std::move(form.Q) : Matrix();
  if (!iterate_to_schur_form(form.H, U)) {
    throw FactorizationFailed();
  }
  block = form.H * std::ldexp(1.0, exponent);
  if (has_vectors) {
    Q.block(x.first, x.first, size, size) = U;
    auto above = x.A.block(0, x.first, x.first, size);
    auto beside = x.A.block(x.first, x.end, size, n - x.end);
    above = control.product(above, U);
    beside = control.product(U.transpose(), beside);
  }
  return Q;
}

// Returns whether row k of a real Schur form is the second row of a block for a conjugate pair.
bool ends_pair(const Matrix& T, Index k) { return k > 0 && T(k, k - 1) != 0; }

ComplexVector values_of_schur_form(const Matrix& T) {
  const Index n = T.rows();
  ComplexVector values(n);
  for (Index k = 0; k < n; ++k) {
    values(k) = T(k, k);
    if (ends_pair(T, k)) {
      const double half = (T(k - 1, k - 1) - T(k, k)) / 2;
      const double size = std::max({std::abs(half), std::abs(T(k, k - 1)), std::abs(T(k - 1, k))});
      const double square = half / size * (half / size) + T(k, k - 1) / size * (T(k - 1, k) / size);
      // The imaginary part stays positive even if it underflows, since it marks the pair.
      const double imag =
          std::max(size * std::sqrt(std::abs(square)), std::numeric_limits<double>::min());
      values(k - 1) = {T(k, k) + half, imag};
      values(k) = std::conj(values(k - 1));
    }
  }
  return values;
}

// Returns the eigenvector of a real Schur form for the eigenvalue at place k. A divisor of 0, which
// a repeated eigenvalue causes, is replaced by one of the size of rounding.
ComplexVector schur_vector(const Matrix& T, Index k, Complex value) {
  const double least = std::max(kEpsilon * std::abs(value), 1 / kLargestVectorEntry / 1e100);
  ComplexVector v = ComplexVector::Zero(T.rows());
  Index last = k;
  v(k) = 1;
  if (value.imag() != 0) {
    last = k + 1;
    if (std::abs(T(k, last)) >= std::abs(T(last, k))) {
      v(last) = (value - T(k, k)) / T(k, last);
    } else {
      v(k) = (value - T(last, last)) / T(last, k);
      v(last) = 1;
    }
  }
  const auto right_side = [&](Index row, Index from) {
    Complex sum = 0;
    for (Index j = from; j <= last; ++j) {
      sum -= T(row, j) * v(j);
    }
    return sum;
  };
  for (Index i = k - 1; i >= 0; --i) {
    const Complex lower = T(i, i) - value;
    double size = 0;
    if (ends_pair(T, i)) {
      const Complex upper = T(i - 1, i - 1) - value;
      const double scale =
          std::max({std::abs(upper), std::abs(T(i - 1, i)), std::abs(T(i, i - 1))});
      Complex determinant = upper / scale * lower - T(i - 1, i) / scale * T(i, i - 1);
      if (std::abs(determinant) < least) {
        determinant = least;
      }
      const Complex first = right_side(i - 1, i + 1) / scale;
      const Complex second = right_side(i, i + 1) / scale;
      v(i - 1) = (first * lower - T(i - 1, i) * second) / determinant;
      v(i) = (upper * second - T(i, i - 1) * first) / determinant;
      size = std::max(std::abs(v(i)), std::abs(v(i - 1)));
      --i;
    } else {
      v(i) = right_side(i, i + 1) / (std::abs(lower) < least ? Complex(least) : lower);
      size = std::abs(v(i));
    }
    if (size > kLargestVectorEntry) {
      v /= size;
    }
  }
  return v;
}

Eigensystem solved(const Matrix& A, bool has_vectors, Control& control) {
  const Index n = A.rows();
  if (!A.allFinite()) {
    throw FactorizationFailed();
  }
  // LAPACK rescales a matrix of extreme size, and some of its builds forget to undo that.
  const double size = largest_size(A);
  const bool is_ordinary = size > 1 / kLargestSizeForLapack && size < kLargestSizeForLapack;
  if (n >= kLeastOrderForLapack && is_ordinary && control.lapack() != nullptr) {
    return control.lapack()->eigensystem(A, has_vectors);
  }
  Balanced x = balanced(A);
  const Matrix Q = reduce_to_schur_form(x, has_vectors, control);
  Eigensystem system{values_of_schur_form(x.A), {}};
  if (!has_vectors || n == 0) {
    return system;
  }
  // Back substitution multiplies entries, so it too works on a matrix of size 1.
  const double largest = x.A.cwiseAbs().maxCoeff();
  const double unit = unit_near(largest);
  x.A /= unit;
  Matrix vectors(n, n);
  for (Index k = 0; k < n; ++k) {
    const ComplexVector v = schur_vector(x.A, k, system.values(k) / unit);
    vectors.col(k) = v.real();
    if (system.values(k).imag() > 0) {
      vectors.col(++k) = v.imag();
    }
  }
  vectors = control.product(Q, vectors);
  system.vectors.resize(n, n);
  for (Index i = 0; i < n; ++i) {
    system.vectors.row(x.order[i]) = x.scales(i) * vectors.row(i);
  }
  for (Index k = 0, width = 0; k < n; k += width) {
    width = system.values(k).imag() > 0 ? 2 : 1;
    auto columns = system.vectors.middleCols(k, width);
    columns /= columns.cwiseAbs().maxCoeff();
    columns /= columns.norm();
  }
  return system;
}

}  // namespace

ComplexVector Eigensystem::right_products(const Vector& real_products) const {
  ComplexVector products = real_products;
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() > 0) {
      products(k) = {real_products(k), real_products(k + 1)};
      products(k + 1) = std::conj(products(k));
    }
  }
  return products;
}

ComplexVector Eigensystem::left_products(const Vector& real_products) const {
  ComplexVector products = real_products;
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() > 0) {
      products(k) = {real_products(k) / 2, -real_products(k + 1) / 2};
      products(k + 1) = std::conj(products(k));
    }
  }
  return products;
}

Vector Eigensystem::left_lengths(const Matrix& inverse) const {
  return magnitudes(left_products(inverse.rowwise().norm()));
}

ComplexVector eigenvalues(const Matrix& A, Control& control) {
  return solved(A, /*has_vectors=*/false, control).values;
}

Eigensystem eigensystem(const Matrix& A, Control& control) {
  return solved(A, /*has_vectors=*/true, control);
}

Eigensystem symmetric_eigensystem(const Matrix& A, Control& control) {
  const Index n = A.rows();
  const double size = largest_size(A);
  if (!(size < kInfinity)) {
    throw FactorizationFailed();
  }
  const double unit = unit_near(size);
  if (n >= kLeastSymmetricOrderForLapack && control.lapack() != nullptr) {
    Eigensystem system = control.lapack()->symmetric_eigensystem(A / unit);
    system.values *= unit;
    return system;
  }
  Hessenberg form;
  form.reduce(A / unit, Vector::Unit(n, 0), control);
  Vector values = form.H.diagonal();
  if (!diagonalize_tridiagonal(values, form.H.diagonal(-1), form.Q)) {
    throw FactorizationFailed();
  }
  return {unit * values, std::move(form.Q)};
}

double spectral_radius(const Matrix& A, Control& control) {
  return magnitudes(eigenvalues(A, control)).maxCoeff();
}

}  // namespace sstiep
