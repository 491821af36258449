// The random numbers of the searches and the fits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "linalg/types.hpp"

namespace sstiep {

// The generator SplitMix64 (Steele, Lea and Flood, 2014). It costs nothing to seed, and unlike the
// standard library's distributions, it gives the same numbers on every platform.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t bits() {
    std::uint64_t x = state_ += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
    return x ^ (x >> 31U);
  }

  // Returns a number from `low` up to, and without, `high`.
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(bits() >> 11U) * 0x1p-53);
  }

  // Returns a standard normal number, by the method of Box and Muller.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(uniform(0, 2 * kPi));
  }

  Matrix normals(Index rows, Index columns) {
    Matrix numbers(rows, columns);
    std::generate_n(numbers.data(), numbers.size(), [this] { return normal(); });
    return numbers;
  }

  // Returns a whole number from 0 up to, and without, `end`.
  Index below(Index end) { return static_cast<Index>(bits() % static_cast<std::uint64_t>(end)); }

  Indices permutation(Index size) {
    Indices order = first_indices(size);
    for (Index k = size - 1; k > 0; --k) {
      std::swap(order[k], order[below(k + 1)]);
    }
    return order;
  }

 private:
  std::uint64_t state_;
};

}  // namespace sstiep
