// The lifetime law of a large chain, in a form that is cheap to evaluate. The head lists the
// probabilities of the first steps, polynomial pieces may follow, and the tail is geometric or
// exponential. A stride is the number of steps that are taken together to follow a periodic law,
// and is 1 for a continuous law.
#pragma once

#include "distribution/evaluator.hpp"
#include "passage/steps.hpp"

namespace sstiep {

// The Chebyshev series of the point value and of the survival function on one interval of time.
// Each matrix has a row for each degree, and a column for each step within a stride. `begin` and
// `length` count strides from the end of the curve's head.
struct Piece {
  double begin;
  double length;
  Matrix point;
  Matrix survival;
};

// The probabilities of a Poisson distribution that are not negligible. weights[j] is the
// probability of the count first + j.
struct PoissonWeights {
  explicit PoissonWeights(double mean);

  Index first;
  Numbers weights;
};

// The law of a lifetime X, as a head, polynomial pieces and a tail.
class Curve {
 public:
  // Returns the least x with P(X <= x) >= q, or if `upper` is true the least x with P(X > x) <= q.
  // Returns NaN unless 0 < q < 1.
  double quantile(double q, bool upper) const;

  // Returns the value of `function` at x, or NaN if its relative error may exceed `accuracy`. An
  // infinite `accuracy` accepts any error.
  double at(Function function, double x, double accuracy) const;

  // Turns a uniform random number into a sample, by inversion. If `is_steps` is true the sample is
  // a number of steps, which in continuous time the caller must turn into a time. Otherwise it is a
  // lifetime.
  double draw(double uniform) const;

  // Builds the tables that `quantile` and `draw` search. Call it after setting the members below.
  void tabulate();

  bool continuous = false;
  // The probability P(X = 0).
  double at_zero = 0;
  // The uniformization rate, or 1 in discrete time.
  double rate = 1;
  // Whether the whole law was found by steps. The tail then counts steps, and there are no pieces.
  bool is_steps = true;
  // In discrete time, one step of the head, pieces and tail stands for this many steps of X.
  double unit = 1;
  StepLaw head;
  // The step of each entry of `head`, if the head leaves out the steps that absorb nothing. It is
  // empty if the head lists every step.
  Numbers head_steps;
  // The point from which the pieces and the tail count: a step if `is_steps`, and otherwise a time.
  double head_end = 0;
  std::vector<Piece> pieces;
  Tail tail;
  // A bound on the absolute error of the cdf at any time.
  double error = 0;

 private:
  // The law at one time x. The point value (a probability or a density) is exp(offset) * point, P(X
  // > x) is exp(offset) * survival, and `absorbed` is P(0 < X <= x). The offset prevents underflow.
  struct Values {
    double point;
    double absorbed;
    double survival;
    double offset = 0;
    // The error of the values beyond rounding, relative to the smallest of them.
    double relative_error = 0;
  };
  // A tabulated time, with P(0 < X <= time) and P(X > time). Two knots bracket each quantile.
  struct Knot {
    double time;
    double absorbed;
    double survival;
  };

  Values in_tail(Index column, double exponent, double point_scale) const;
  Values after_head(double x) const;
  Values after_steps(double k) const;
  Values poisson_mixture(double mean) const;
  Values values(double x, bool in_steps) const;
  double crossing(double level, bool upper, bool in_steps) const;
  std::vector<Knot> knots_for(bool in_steps) const;

  // The knots of the lifetime.
  std::vector<Knot> knots_;
  // The knots of the number of steps, which differ from `knots_` only for a uniformized law.
  std::vector<Knot> step_knots_;
};

}  // namespace sstiep
