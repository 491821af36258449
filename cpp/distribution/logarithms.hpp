// The arithmetic of squares.hpp on logarithms, for probabilities below the range of a double.
#pragma once

#include <array>

#include "distribution/squares.hpp"

namespace sstiep {

constexpr double kUnderflowing = 1e-250;  // a smaller probability may have lost terms to underflow

double log_add(double a, double b);

// The mass or density is exp(offset + point), P(0 < X <= x) is exp(below), and P(X > x) is
// exp(offset + above). The offset keeps their ratios accurate.
struct LogValues {
  double offset;
  double point;
  double below;
  double above;
};

// A Jump that leads to exp(offset + to), and absorbs exp(absorbed).
struct LogJump {
  Matrix to;
  Matrix absorbed;  // one row
  double offset = 0;
};

class LogEvaluator {
 public:
  LogEvaluator(const Uniformized& chain, Control& control);

  // For finite times x >= 0.
  std::vector<LogValues> at(const Uniformized& chain, const Squares& squares, const Vector& x,
                            Control& control) const;

 private:
  // Row k has, by state, the chances after k steps: to exit next, to be absorbed, and not to be.
  std::array<Matrix, 3> series_;
  LogJump unit_;
};

}  // namespace sstiep
