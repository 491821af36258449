// The lifetime law of a large chain, in a form that is cheap to evaluate. The head lists the
// probabilities of the first steps, polynomial pieces may follow, and the tail is geometric or
// exponential. A stride is the number of steps that are taken together to follow a periodic law,
// and is 1 for a continuous law.
#pragma once

#include "distribution/evaluator.hpp"
#include "passage/steps.hpp"

namespace sstiep {

// The Chebyshev series of a law's probability or density (`point`) and of its survival function on
// one interval of time. Each matrix has a row for each degree. A discrete law that is followed d
// steps at a time has a column for each of those steps, and a continuous law has one column. The
// interval's `begin` and `length` are in units of d steps, or of continuous time, and `begin`
// counts from Curve::head_end.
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

// The law of a lifetime X in three consecutive parts: a table of the first steps (the head),
// Chebyshev series on intervals of time (the pieces), and a geometric or exponential tail.
class Curve {
 public:
  // Returns the least x with P(X <= x) >= q, or if `upper` is true the least x with P(X > x) <= q.
  // Returns NaN unless 0 < q < 1.
  double quantile(double q, bool upper) const;

  // Returns the value of `function` at x, or NaN if its relative error may exceed `accuracy`. An
  // infinite `accuracy` accepts any error.
  double at(Function function, double x, double accuracy) const;

  // Returns the sample of the law that the uniform random number gives by inversion. If the member
  // `is_steps` is true, the sample is a number of steps, which in continuous time are uniformized
  // steps that the caller must turn into a time. Otherwise it is a lifetime.
  double draw(double uniform) const;

  // Builds the tables of probabilities with which `quantile` and `draw` bracket their results. Call
  // it after setting the public data members.
  void tabulate();

  bool continuous = false;
  // The probability P(X = 0).
  double at_zero = 0;
  // The uniformization rate, or 1 in discrete time.
  double rate = 1;
  // Whether the whole law was found by stepping the discrete or uniformized chain, without linear
  // solves. Then `tail` is geometric in the number of steps, and `pieces` is empty.
  bool is_steps = true;
  // In discrete time, the lifetime is this number times a lifetime with the stored law.
  double unit = 1;
  StepLaw head;
  // Entry j is the step number to which entry j of the table `head` belongs, if that table leaves
  // out the steps that absorb nothing. It is empty if `head` lists every step.
  Numbers head_steps;
  // The point at which the table of single steps (`head`) stops being used, and from which `pieces`
  // and `tail` measure time. It is a number of steps if `is_steps`, and otherwise a time.
  double head_end = 0;
  std::vector<Piece> pieces;
  Tail tail;
  // A bound on the absolute error of the cdf at any time.
  double error = 0;

 private:
  // The law at one time x. The probability or density is exp(offset) * point, P(X > x) is
  // exp(offset) * survival, and `absorbed` is P(0 < X <= x). The offset prevents underflow.
  struct Values {
    double point;
    double absorbed;
    double survival;
    double offset = 0;
    // An estimate of the relative error of `point`, `absorbed` and `survival`, apart from rounding.
    double relative_error = 0;
  };
  // One row of the table that is searched to bracket a quantile: a time, P(0 < X <= time) and
  // P(X > time).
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

  // The table of times and probabilities that brackets the quantiles of the lifetime.
  std::vector<Knot> knots_;
  // The table that brackets the quantiles of the number of steps until absorption. It differs from
  // `knots_` only for a continuous law that is stored as uniformized steps.
  std::vector<Knot> step_knots_;
};

}  // namespace sstiep
