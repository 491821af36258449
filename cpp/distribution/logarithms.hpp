// The repeated squaring of squares.hpp, carried out on logarithms, for probabilities that are too
// small for a double.
#pragma once

#include <array>

#include "distribution/squares.hpp"

namespace sstiep {

// A probability below this, computed in ordinary arithmetic, may have lost terms to underflow.
constexpr double kUnderflowing = 1e-250;

// Returns log(exp(a) + exp(b)), without overflow or underflow.
double log_add(double a, double b);

// The logarithms of a law's values at a time x. The probability or density at x is
// exp(offset + point), P(0 < X <= x) is exp(below), and P(X > x) is exp(offset + above). The common
// offset keeps the hazard, which is a ratio of two of these values, accurate.
struct LogValues {
  double offset;
  double point;
  double below;
  double above;
};

// The effect of a fixed span of time on a chain, in logarithms. The transition probabilities are
// exp(offset + to), and the probabilities of absorption are exp(absorbed), entry by entry.
struct LogJump {
  Matrix to;
  // A single row with each starting state's log probability of absorption within the span of time.
  Matrix absorbed;
  double offset = 0;
};

// Evaluates a chain's lifetime law in logarithms.
class LogEvaluator {
 public:
  LogEvaluator(const Uniformized& chain, Control& control);

  // Returns the logarithms of the probability or density, of P(0 < X <= x) and of P(X > x), at each
  // of the finite times x >= 0. `chain` must be the chain that was passed to the constructor, and
  // `squares` the repeated squares of its matrix.
  std::vector<LogValues> at(const Uniformized& chain, const Squares& squares, const Vector& x,
                            Control& control) const;

 private:
  // Three matrices of logarithms, with a column for each starting state. Their rows k have the
  // probabilities of being absorbed at step k + 1, of being absorbed within k steps, and of
  // surviving k steps. In discrete time each has one row, about the next step.
  std::array<Matrix, 3> series_;
  // The log probabilities of transition and absorption over one step, or in continuous time over
  // the time 1 / (uniformization rate).
  LogJump unit_;
};

}  // namespace sstiep
