// Numbers with about 32 digits, held as the unevaluated sum of two doubles (Dekker, 1971). They
// give the same results on every platform, unlike a wider built-in type.
#pragma once

#include <cmath>

namespace sstiep {

struct DoubleDouble {
  double high = 0;
  double low = 0;  // at most half a unit in the last place of `high`
};

// Returns a + b without any rounding error, by Knuth's TwoSum algorithm.
inline DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b;
  const double from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

// Returns a * b without any rounding error, unless the product underflows.
inline DoubleDouble exact_product(double a, double b) {
  // The compiler could fuse a plain a * b into a later sum. The product's rounding error would then
  // be counted twice.
  const double product = std::fma(a, b, 0.0);
  return {product, std::fma(a, b, -product)};
}

inline DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + a.low + b.low);
}

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

inline DoubleDouble operator*(DoubleDouble a, double b) {
  const DoubleDouble product = exact_product(a.high, b);
  return exact_sum(product.high, product.low + a.low * b);
}

inline DoubleDouble operator/(DoubleDouble a, double b) {
  const double quotient = a.high / b;
  return exact_sum(quotient, (a - exact_product(quotient, b)).high / b);
}

}  // namespace sstiep
