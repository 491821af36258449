// A real number with the 53 bits of a double, and an exponent so wide that products of
// probabilities do not underflow. Its value is fraction * 2^(600 block). Most pairs of operands
// have the same block, and an operation then costs one operation on doubles and a comparison. Each
// operation rounds once.
#pragma once

#include <cmath>
#include <cstdint>

namespace sstiep {

class WideRange {
 public:
  WideRange() = default;
  // Converts a double, which must be finite.
  WideRange(double value) : fraction_(value), block_(0) {
    rebalance();
    // One call of rebalance() scales the fraction by at most 2^600. The smallest and largest
    // doubles need a second call to bring it between 2^-300 and 2^300.
    rebalance();
  }

  // Returns exp(power), for a power of at most 700. The relative error of the result is about the
  // absolute rounding error of `power`.
  static WideRange exponential(double power) {
    if (power < kLeastPower) {
      return {};
    }
    const double blocks = std::round(power / kLogOfBlock);
    return {std::exp(power - blocks * kLogOfBlock), static_cast<std::int64_t>(blocks)};
  }

  double logarithm() const {
    return std::log(fraction_) + static_cast<double>(block_) * kLogOfBlock;
  }

  WideRange magnitude() const {
    WideRange size = *this;
    size.fraction_ = std::abs(fraction_);
    return size;
  }

  friend WideRange operator*(const WideRange& a, const WideRange& b) {
    return {a.fraction_ * b.fraction_, a.block_ + b.block_};
  }

  // Returns a / b, where b must not be 0.
  friend WideRange operator/(const WideRange& a, const WideRange& b) {
    return {a.fraction_ / b.fraction_, a.block_ - b.block_};
  }

  friend WideRange operator+(const WideRange& a, const WideRange& b) {
    if (a.block_ == b.block_) {
      return {a.fraction_ + b.fraction_, a.block_};
    }
    const WideRange& larger = a.block_ > b.block_ ? a : b;
    const WideRange& smaller = a.block_ > b.block_ ? b : a;
    if (larger.block_ > smaller.block_ + 1) {
      return larger;
    }
    return {larger.fraction_ + smaller.fraction_ / kBlock, larger.block_};
  }

  WideRange& operator+=(const WideRange& term) { return *this = *this + term; }

  // Returns whether a > b. Neither number may be negative.
  friend bool operator>(const WideRange& a, const WideRange& b) {
    return a.block_ == b.block_ ? a.fraction_ > b.fraction_ : a.block_ > b.block_;
  }

 private:
  static constexpr double kBlock = 0x1p600;
  static constexpr double kLogOfBlock = 600 * 0.6931471805599453;
  // A number is stored as fraction_ * 2^(600 block_). Unless it is 0, the fraction is kept in the
  // range kLeastFraction <= |fraction_| < kFractionsBelow.
  static constexpr double kLeastFraction = 0x1p-300;
  static constexpr double kFractionsBelow = 0x1p300;
  // exponential(x) returns 0 for x below this value. The rounding error of such an x is of order 1,
  // so no digit of exp(x) would be right.
  static constexpr double kLeastPower = -1e15;
  // The value of the exponent block_ that marks the number 0. Every other number has a larger one.
  static constexpr std::int64_t kBlockOfZero = -1'000'000'000'000'000'000;

  WideRange(double fraction, std::int64_t block) : fraction_(fraction), block_(block) {
    rebalance();
  }

  // Multiplies or divides fraction_ by 2^600 if its modulus is outside [2^-300, 2^300), and adjusts
  // the exponent block_ so that the number fraction_ * 2^(600 block_) stays the same.
  void rebalance() {
    const double size = std::abs(fraction_);
    if (size >= kFractionsBelow) {
      fraction_ /= kBlock;
      ++block_;
    } else if (size < kLeastFraction) {
      fraction_ *= kBlock;
      block_ = size == 0 ? kBlockOfZero : block_ - 1;
    }
  }

  double fraction_ = 0;
  std::int64_t block_ = kBlockOfZero;
};

}  // namespace sstiep
