#include "linalg/multiprecision.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/double_double.hpp"

namespace sstiep {
namespace {

constexpr unsigned kLimbShift = Multiprecision::kBitsPerLimb;
constexpr double kLimbBase = 0x1p32;

}  // namespace

Multiprecision::Multiprecision(double value, int limbs) : limbs_(limbs), is_negative_(value < 0) {
  if (value == 0) {
    return;
  }
  exponent_ = static_cast<std::int64_t>(std::floor(std::logb(value) / kBitsPerLimb));
  double rest = std::ldexp(std::abs(value), static_cast<int>(-kBitsPerLimb * exponent_));
  for (int k = 0; k < 3; ++k) {
    digits_[k] = static_cast<std::uint32_t>(rest);
    rest = (rest - digits_[k]) * kLimbBase;
  }
}

void Multiprecision::assign(const Wide& wide, int size, std::int64_t exponent) {
  int first = 0;
  while (first < size && wide[first] == 0) {
    ++first;
  }
  for (int k = 0; k < limbs_; ++k) {
    digits_[k] = first + k < size ? wide[first + k] : 0;
  }
  exponent_ = exponent - first;
}

bool Multiprecision::is_smaller_than(const Multiprecision& other) const {
  if (exponent_ != other.exponent_) {
    return exponent_ < other.exponent_;
  }
  return std::lexicographical_compare(digits_.begin(), digits_.begin() + limbs_,
                                      other.digits_.begin(), other.digits_.begin() + limbs_);
}

Multiprecision Multiprecision::operator-() const {
  Multiprecision negated = *this;
  negated.is_negative_ = !is_negative_;
  return negated;
}

Multiprecision Multiprecision::operator+(const Multiprecision& other) const {
  if (is_zero() || other.is_zero()) {
    return is_zero() ? other : *this;
  }
  if (is_smaller_than(other)) {
    return other + *this;
  }
  const std::int64_t offset = exponent_ - other.exponent_;
  const std::int64_t sign = is_negative_ == other.is_negative_ ? 1 : -1;
  constexpr auto kBase = static_cast<std::int64_t>(std::uint64_t{1} << kLimbShift);
  Wide wide;
  std::int64_t carry = 0;
  for (int k = limbs_; k >= 0; --k) {
    std::int64_t total = carry + (k < limbs_ ? digits_[k] : 0);
    if (k >= offset && k - offset < limbs_) {
      total += sign * other.digits_[k - offset];
    }
    wide[k + 1] = static_cast<std::uint32_t>(total);
    carry = (total - wide[k + 1]) / kBase;
  }
  wide[0] = static_cast<std::uint32_t>(carry);
  Multiprecision sum = *this;
  sum.assign(wide, limbs_ + 2, exponent_ + 1);
  return sum;
}

Multiprecision Multiprecision::operator*(double factor) const {
  const Multiprecision other(factor, limbs_);
  Wide wide;
  std::fill_n(wide.begin(), limbs_ + 3, 0);
  for (int j = 2; j >= 0; --j) {
    std::uint64_t carry = 0;
    for (int k = limbs_ - 1; k >= 0; --k) {
      carry += std::uint64_t{digits_[k]} * other.digits_[j] + wide[j + k + 1];
      wide[j + k + 1] = static_cast<std::uint32_t>(carry);
      carry >>= kLimbShift;
    }
    wide[j] = static_cast<std::uint32_t>(carry);
  }
  Multiprecision product = *this;
  product.assign(wide, limbs_ + 3, exponent_ + other.exponent_ + 1);
  product.is_negative_ = is_negative_ != other.is_negative_;
  return product;
}

// The divisor is a whole number of 53 bits times a power of 2. Long division by that number takes
// eight bits at a time, so that the remainder fits 64 bits.
Multiprecision Multiprecision::operator/(double divisor) const {
  constexpr int kDigits = 53;
  int exponent = 0;
  const auto whole =
      static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(divisor), &exponent), kDigits));
  Wide wide;
  std::uint64_t remainder = 0;
  for (int k = 0; k < limbs_ + 2; ++k) {
    std::uint32_t digit = k < limbs_ ? digits_[k] : 0;
    wide[k] = 0;
    for (int part = 0; part < 4; ++part) {
      remainder = (remainder << 8U) + (digit >> 24U);
      digit <<= 8U;
      wide[k] = (wide[k] << 8U) + static_cast<std::uint32_t>(remainder / whole);
      remainder %= whole;
    }
  }
  const int bits = kDigits - exponent;
  Multiprecision quotient = *this;
  quotient.assign(wide, limbs_ + 2, exponent_ + bits / kBitsPerLimb);
  return quotient * std::copysign(std::ldexp(1.0, bits % kBitsPerLimb), divisor);
}

double Multiprecision::over(const Multiprecision& divisor) const {
  if (is_zero()) {
    return 0;
  }
  const auto leading = [](const Multiprecision& x) {
    DoubleDouble sum;
    for (int k = 3; k >= 0; --k) {
      sum = sum * (1 / kLimbBase) + DoubleDouble{static_cast<double>(x.digits_[k]), 0};
    }
    return sum;
  };
  const DoubleDouble top = leading(*this);
  const DoubleDouble bottom = leading(divisor);
  const double estimate = top.high / bottom.high;
  const double size = estimate + (top - bottom * estimate).high / bottom.high;
  const std::int64_t limbs = std::clamp<std::int64_t>(exponent_ - divisor.exponent_, -100, 100);
  return std::ldexp(is_negative_ == divisor.is_negative_ ? size : -size,
                    static_cast<int>(limbs * kBitsPerLimb));
}

}  // namespace sstiep
