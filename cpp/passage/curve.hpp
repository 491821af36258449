// A large chain's law in a form that is cheap to evaluate: its first steps, then polynomials, and
// then an exponential tail.
#pragma once

#include "distribution/evaluator.hpp"
#include "passage/steps.hpp"

namespace sstiep {

// Chebyshev coefficients, with a column for each step of a stride. Time counts strides.
struct Piece {
  double begin;
  double length;
  Matrix point;
  Matrix survival;
};

// The Poisson probabilities that are not negligible, from the count `first` on.
struct PoissonWeights {
  explicit PoissonWeights(double mean);

  Index first;
  Numbers weights;
};

class Curve {
 public:
  // The least x with P(X <= x) >= q, or if `upper` with P(X > x) <= q. NaN outside of 0 < q < 1.
  double quantile(double q, bool upper) const;

  // NaN where it cannot be sure of the relative error `accuracy`.
  double at(Function function, double x, double accuracy) const;

  // Draws from a uniform number. If the curve is all steps it draws their count, and else a time.
  double draw(double uniform) const;

  // Call it once the parts are set.
  void tabulate();

  bool continuous = false;
  double at_zero = 0;
  double rate = 1;       // of the steps
  bool is_steps = true;  // so the tail counts steps too, and there are no pieces
  double unit = 1;       // in discrete time, each step below stands for so many of the lifetime
  StepLaw head;
  Numbers head_steps;   // of the head's entries, if it leaves out steps that absorb nothing
  double head_end = 0;  // the time, or the step, from which the pieces and the tail count
  std::vector<Piece> pieces;
  Tail tail;
  double error = 0;  // of the cdf, at any time

 private:
  // The point value and the survival function are exp(offset) times these.
  struct Values {
    double point;
    double absorbed;
    double survival;
    double offset = 0;
    double doubt = 0;  // their error beyond rounding, relative to the least of them
  };
  struct Knot {
    double time;
    double absorbed;
    double survival;
  };

  Values after_head(double x) const;
  Values after_steps(double k) const;
  Values mixed(double mean) const;
  Values values(double x, bool in_steps) const;
  double crossing(double level, bool upper, bool in_steps) const;
  std::vector<Knot> knots_for(bool in_steps) const;

  std::vector<Knot> knots_;
  std::vector<Knot> step_knots_;
};

}  // namespace sstiep
