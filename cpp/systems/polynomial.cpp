#include "systems/polynomial.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// When Horner's scheme evaluates a ratio of polynomials, both running values are divided by this
// number once the denominator's exceeds it. It is a power of two, so the division is exact.
constexpr double kRescaledAbove = 0x1p200;

// The running value of Horner's scheme at a complex point, in twice the working precision.
struct HornerSum {
  DoubleDouble real;
  DoubleDouble imag;

  void step(std::complex<double> z, DoubleDouble coefficient) {
    const DoubleDouble next_real = real * z.real() - imag * z.imag() + coefficient;
    imag = real * z.imag() + imag * z.real();
    real = next_real;
  }

  std::complex<double> value() const { return {real.high, imag.high}; }
};

// Returns numerator(z) / denominator(z). The two Horner sums are scaled down together whenever the
// denominator's grows large, so a high degree does not overflow.
std::complex<double> ratio_at(const Polynomial& numerator, const Vector& denominator,
                              std::complex<double> z) {
  HornerSum above;
  HornerSum below;
  double unit = 1;
  for (Index k = 0; k < denominator.size(); ++k) {
    above.step(z, numerator[k] * unit);
    below.step(z, {denominator(k) * unit});
    if (std::abs(below.value()) > kRescaledAbove) {
      for (DoubleDouble* part : {&above.real, &above.imag, &below.real, &below.imag}) {
        *part = *part * (1 / kRescaledAbove);
      }
      unit /= kRescaledAbove;
    }
  }
  return above.value() / below.value();
}

}  // namespace

std::complex<double> value_at(const Polynomial& p, std::complex<double> z) {
  HornerSum sum;
  for (const DoubleDouble& coefficient : p) {
    sum.step(z, coefficient);
  }
  return sum.value();
}

double size_of_terms(const Polynomial& p, double modulus) {
  double size = 0;
  for (const DoubleDouble& coefficient : p) {
    size = size * modulus + std::abs(coefficient.high);
  }
  return size;
}

Polynomial derivative_of(const Polynomial& p) {
  Polynomial derivative;
  for (Index k = 0; k + 1 < count(p); ++k) {
    derivative.push_back(p[k] * real(count(p) - 1 - k));
  }
  return derivative;
}

Polynomial with_root(const Polynomial& p, std::complex<double> root) {
  const auto times_linear_factor = [&](const Polynomial& factor) {
    Polynomial product = factor;
    product.emplace_back();
    for (Index k = 0; k < count(factor); ++k) {
      product[k + 1] = product[k + 1] - factor[k] * root.real();
    }
    return product;
  };
  if (root.imag() == 0) {
    return times_linear_factor(p);
  }
  // A complex root and its conjugate together give the real factor (z - Re root)^2 + (Im root)^2.
  Polynomial product = times_linear_factor(times_linear_factor(p));
  for (Index k = 0; k < count(p); ++k) {
    product[k + 2] = product[k + 2] + p[k] * root.imag() * root.imag();
  }
  return product;
}

Polynomial divide_by_monic(Polynomial& p, const Polynomial& divisor) {
  const Index quotient_length = std::max<Index>(count(p) - count(divisor) + 1, 0);
  for (Index k = 0; k < quotient_length; ++k) {
    for (Index j = 1; j < count(divisor); ++j) {
      p[k + j] = p[k + j] - p[k] * divisor[j].high - p[k] * divisor[j].low;
    }
  }
  Polynomial remainder(p.begin() + quotient_length, p.end());
  p.resize(quotient_length);
  return remainder;
}

double divide_by_node(Polynomial& p, double node) {
  const Polynomial remainder = divide_by_monic(p, {{1}, {-node}});
  return remainder.empty() ? 0 : remainder.front().high;
}

// Returns p divided by (z - root). The quotient's coefficients are computed from the highest power
// down and from the lowest power up, and the two meet at the term of p that is largest at z = root.
// The dropped remainder is then smallest relative to the coefficient that it changes (Peters and
// Wilkinson, 1971).
Polynomial without_root(const Polynomial& p, double root) {
  Polynomial quotient = p;
  divide_by_node(quotient, root);
  if (root == 0) {
    return quotient;
  }
  const auto log_term = [&](Index k) {
    return std::log(std::abs(p[k].high)) - real(k) * std::log(std::abs(root));
  };
  Index largest = 0;
  for (Index k = 1; k < count(p); ++k) {
    if (log_term(k) > log_term(largest)) {
      largest = k;
    }
  }
  DoubleDouble following;
  for (Index k = count(quotient) - 1; k >= std::max<Index>(largest, 1); --k) {
    quotient[k] = (following - p[k + 1]) / root;
    following = quotient[k];
  }
  return quotient;
}

Eigen::VectorXcd strictly_proper_values(const Vector& numerator, const Vector& denominator,
                                        const Eigen::VectorXcd& points) {
  Polynomial rest;
  for (Index k = 0; k < numerator.size(); ++k) {
    const DoubleDouble scaled =
        exact_product(numerator(k), denominator(0)) - exact_product(numerator(0), denominator(k));
    rest.push_back(scaled / denominator(0));
  }
  Eigen::VectorXcd values(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    values(k) = ratio_at(rest, denominator, points(k));
  }
  return values;
}

}  // namespace sstiep
