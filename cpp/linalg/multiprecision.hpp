// Floating-point numbers with a chosen number of digits, and an exponent that does not overflow.
// They have only the operations that a change of polynomial basis needs.
#pragma once

#include <array>
#include <cstdint>

namespace sstiep {

class Multiprecision {
 public:
  static constexpr int kBitsPerLimb = 32;
  static constexpr int kMostLimbs = 48;

  // The number keeps `limbs` digits in base 2^32, at least 4. Each operation truncates to that
  // many, and both its operands must have as many. `value` must be finite.
  Multiprecision(double value, int limbs);

  Multiprecision operator-() const;
  Multiprecision operator+(const Multiprecision& other) const;
  Multiprecision operator-(const Multiprecision& other) const { return *this + -other; }
  Multiprecision operator*(double factor) const;
  Multiprecision operator/(double divisor) const;

  // Returns this number over a nonzero one, to about one rounding.
  double over(const Multiprecision& divisor) const;

 private:
  // Room for an exact product with a double, or for a sum with its carry and a guard digit.
  using Wide = std::array<std::uint32_t, kMostLimbs + 3>;

  bool is_zero() const { return digits_[0] == 0; }
  bool is_smaller_than(const Multiprecision& other) const;

  // Takes its size from the first `size` digits of `wide`, which have the given exponent.
  void assign(const Wide& wide, int size, std::int64_t exponent);

  // The size is the sum of digits_[k] 2^(32 (exponent_ - k)). The first digit is 0 only for 0.
  std::array<std::uint32_t, kMostLimbs> digits_{};
  std::int64_t exponent_ = 0;
  int limbs_;
  bool is_negative_ = false;
};

}  // namespace sstiep
