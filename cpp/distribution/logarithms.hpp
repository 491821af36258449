// The repeated squaring of squares.hpp, carried out on logarithms, for probabilities that are too
// small for a double.
#pragma once

#include <array>

#include "distribution/squares.hpp"

namespace sstiep {

// A smaller probability may have lost terms to underflow.
constexpr double kUnderflowing = 1e-250;

// Returns log(exp(a) + exp(b)), without overflow or underflow.
double log_add(double a, double b);

// The logarithms of a law's values at a time x. The probability or density at x is exp(offset +
// point), P(0 < X <= x) is exp(below), and P(X > x) is exp(offset + above). The common offset keeps
// the hazard, which is a ratio of two of these values, accurate.
struct LogValues {
  double offset;
  double point;
  double below;
  double above;
};

// A Jump in logarithms. Its transition probabilities are exp(offset + to), and its probabilities of
// absorption are exp(absorbed), entry by entry.
struct LogJump {
  Matrix to;
  // A single row, with an entry for each starting state.
  Matrix absorbed;
  double offset = 0;
};

// Evaluates a chain's lifetime law in logarithms.
class LogEvaluator {
 public:
  LogEvaluator(const Uniformized& chain, Control& control);

  // Returns the logarithms of the law's values at each of the finite times x >= 0. `chain` must be
  // the chain that was passed to the constructor, and `squares` its squares.
  std::vector<LogValues> at(const Uniformized& chain, const Squares& squares, const Vector& x,
                            Control& control) const;

 private:
  // Three matrices of logarithms, with a column for each starting state. Their rows k have the
  // probabilities of being absorbed at step k + 1, of being absorbed within k steps, and of
  // surviving k steps. In discrete time each has one row, about the next step.
  std::array<Matrix, 3> series_;
  // The jump over one unit of time.
  LogJump unit_;
};

}  // namespace sstiep
