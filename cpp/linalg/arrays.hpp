// Small operations on whole vectors and matrices. Unlike Eigen's reductions, the largest and the
// least entry are NaN if any entry is, so that a residual that has overflowed never passes a test.
#pragma once

#include <algorithm>

#include "linalg/types.hpp"

namespace sstiep {

// Returns the largest absolute value of an entry, or 0 if there is no entry.
double largest_size(const Matrix& x);
double largest_size(const Vector& x);

// Returns the least entry, or infinity if there is no entry.
double least_entry(const Matrix& x);
double least_entry(const Vector& x);

// Returns the largest entry, or minus infinity if there is no entry.
double largest_entry(const Vector& x);

// Returns the place of the first largest entry.
Index place_of_largest(const Vector& x);

// Returns the largest sum of the absolute values in a row.
double infinity_norm(const Matrix& A);

// Returns |z|. Unlike std::abs, it takes the slow path only where a square leaves the doubles.
inline double magnitude(Complex z) {
  if (z.imag() == 0) {
    return std::abs(z.real());
  }
  const double square = z.real() * z.real() + z.imag() * z.imag();
  return square > 1e-290 && square < 1e290 ? std::sqrt(square) : std::abs(z);
}

// Returns z^exponent for an exponent of at least 0. Unlike std::pow, it keeps a real z real.
Complex integer_power(Complex z, Index exponent);

// Returns the descending coefficients of the monic polynomial with these roots, which must be
// closed under conjugation.
Vector polynomial_with_roots(const std::vector<Complex>& roots);

// Averages each value with the conjugate of the value nearest to its mirror image.
ComplexVector with_exact_conjugates(const ComplexVector& values);

Vector magnitudes(const ComplexVector& z);
bool is_real(const ComplexVector& z);

// Return A x and x A.
Vector times(const Matrix& A, const Vector& x);
Vector row_times(const Vector& x, const Matrix& A);

// Returns c (diagonal I - factor A)^-1 b, which is NaN if that matrix is singular.
Complex resolvent_value(const Vector& c, const Matrix& A, const Vector& b, Complex diagonal,
                        Complex factor);

// Returns the places of the keys in ascending order. Equal keys keep their order, and NaN is last.
Indices ascending_order(const Vector& keys);

// Returns `count` numbers in geometric progression, from `first` to `last`.
Vector geometric_points(double first, double last, Index count);

// Returns the indices below `size` for which `holds` returns true.
template <class Predicate>
Indices indices_where(Index size, const Predicate& holds) {
  Indices found;
  for (Index i = 0; i < size; ++i) {
    if (holds(i)) {
      found.push_back(i);
    }
  }
  return found;
}

// Returns the entries of a vector at these places.
template <class Values>
Values gathered(const Values& values, const Indices& places) {
  Values chosen(count(places));
  for (Index k = 0; k < count(places); ++k) {
    chosen[k] = values[places[k]];
  }
  return chosen;
}

// Returns the rows of a matrix at these places.
Matrix gathered_rows(const Matrix& A, const Indices& places);

// Returns the vector with `value` after its last entry.
template <class Values>
Values appended(const Values& values, typename Values::Scalar value) {
  Values longer(values.size() + 1);
  *std::copy_n(values.data(), values.size(), longer.data()) = value;
  return longer;
}

// Appends an item to a list, unless the list has it already.
template <class Item>
void add_if_new(std::vector<Item>& items, const Item& item) {
  if (std::find(items.begin(), items.end(), item) == items.end()) {
    items.push_back(item);
  }
}

inline Vector as_vector(const std::vector<double>& numbers) {
  return Vector::Map(numbers.data(), count(numbers));
}

}  // namespace sstiep
