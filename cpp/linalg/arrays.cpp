#include "linalg/arrays.hpp"

#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// Returns the largest of measure(x) over the entries x, or `none` if that is larger.
template <class Dense, class Measure>
double largest_measure(const Dense& values, double none, const Measure& measure) {
  // Four running maxima let the processor overlap the comparisons.
  std::array<double, 4> largest{none, none, none, none};
  bool has_nan = false;
  const auto take = [&](double& so_far, Index k) {
    const double value = measure(values.data()[k]);
    has_nan |= std::isnan(value);
    so_far = std::max(so_far, value);
  };
  Index k = 0;
  for (; k + 4 <= values.size(); k += 4) {
    take(largest[0], k);
    take(largest[1], k + 1);
    take(largest[2], k + 2);
    take(largest[3], k + 3);
  }
  for (; k < values.size(); ++k) {
    take(largest[0], k);
  }
  return has_nan ? std::nan("") : *std::max_element(largest.begin(), largest.end());
}

constexpr auto kSizeOfEntry = [](double x) { return std::abs(x); };
constexpr auto kNegatedEntry = [](double x) { return -x; };

}  // namespace

double largest_size(const Matrix& x) { return largest_measure(x, 0, kSizeOfEntry); }
double largest_size(const Vector& x) { return largest_measure(x, 0, kSizeOfEntry); }
double least_entry(const Matrix& x) { return -largest_measure(x, -kInfinity, kNegatedEntry); }
double least_entry(const Vector& x) { return -largest_measure(x, -kInfinity, kNegatedEntry); }

double largest_entry(const Vector& x) {
  return largest_measure(x, -kInfinity, [](double entry) { return entry; });
}

Index place_of_largest(const Vector& x) {
  return std::max_element(x.data(), x.data() + x.size()) - x.data();
}

double infinity_norm(const Matrix& A) { return largest_size(Vector(A.cwiseAbs().rowwise().sum())); }

Complex integer_power(Complex z, Index exponent) {
  if (z.imag() == 0) {
    return std::pow(z.real(), real(exponent));
  }
  Complex power = 1;
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) {
      power *= z;
    }
    z *= z;
  }
  return power;
}

Vector polynomial_with_roots(const std::vector<Complex>& roots) {
  ComplexVector coefficients = ComplexVector::Unit(count(roots) + 1, 0);
  for (Index degree = 1; degree <= count(roots); ++degree) {
    for (Index k = degree; k > 0; --k) {
      coefficients(k) -= roots[degree - 1] * coefficients(k - 1);
    }
  }
  return coefficients.real();
}

ComplexVector with_exact_conjugates(const ComplexVector& values) {
  ComplexVector symmetric = values;
  for (Complex& value : symmetric) {
    const Index mirror = place_of_largest(-magnitudes(values.array() - std::conj(value)));
    value = (value + std::conj(values(mirror))) / 2.0;
  }
  return symmetric;
}

Vector magnitudes(const ComplexVector& z) {
  Vector sizes(z.size());
  for (Index k = 0; k < z.size(); ++k) {
    sizes(k) = magnitude(z(k));
  }
  return sizes;
}

bool is_real(const ComplexVector& z) {
  return std::all_of(z.data(), z.data() + z.size(), [](Complex x) { return x.imag() == 0; });
}

Vector times(const Matrix& A, const Vector& x) { return A * x; }
Vector row_times(const Vector& x, const Matrix& A) { return A.transpose() * x; }

Complex resolvent_value(const Vector& c, const Matrix& A, const Vector& b, Complex diagonal,
                        Complex factor) {
  const Index n = A.rows();
  const auto part = [&](double on_diagonal, double of_matrix) {
    Matrix matrix = -of_matrix * A;
    matrix.diagonal().array() += on_diagonal;
    return matrix;
  };
  Complex value;
  if (diagonal.imag() == 0 && factor.imag() == 0) {
    value = c.dot(solve_linear(part(diagonal.real(), factor.real()), b));
  } else {
    // The complex system is solved as a real one of twice the size.
    Matrix both(2 * n, 2 * n);
    both.topLeftCorner(n, n) = part(diagonal.real(), factor.real());
    both.bottomLeftCorner(n, n) = part(diagonal.imag(), factor.imag());
    both.topRightCorner(n, n) = -both.bottomLeftCorner(n, n);
    both.bottomRightCorner(n, n) = both.topLeftCorner(n, n);
    Vector right = Vector::Zero(2 * n);
    right.head(n) = b;
    const Vector x = solve_linear(both, right);
    value = {c.dot(x.head(n)), c.dot(x.tail(n))};
  }
  return std::isfinite(value.real()) && std::isfinite(value.imag()) ? value : std::nan("");
}

Indices ascending_order(const Vector& keys) {
  Indices order = first_indices(keys.size());
  std::sort(order.begin(), order.end(), [&](Index i, Index j) {
    if (std::isnan(keys(i)) != std::isnan(keys(j))) {
      return std::isnan(keys(j));
    }
    return keys(i) < keys(j) || (!(keys(j) < keys(i)) && i < j);
  });
  return order;
}

Matrix gathered_rows(const Matrix& A, const Indices& places) {
  Matrix chosen(count(places), A.cols());
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index k = 0; k < count(places); ++k) {
      chosen(k, j) = A(places[k], j);
    }
  }
  return chosen;
}

Vector geometric_points(double first, double last, Index count) {
  Vector points(count);
  const double step = (std::log(last) - std::log(first)) / real(std::max<Index>(count - 1, 1));
  for (Index k = 0; k < count; ++k) {
    points(k) = k == 0 ? first : std::exp(std::log(first) + real(k) * step);
  }
  return points;
}

}  // namespace sstiep
