// The functions of a lifetime X, from the repeated squares of its chain.
#pragma once

#include <memory>

#include "distribution/logarithms.hpp"

namespace sstiep {

// A point value is P(X = x) in discrete time, and the density in continuous time.
enum class Function { kPoint, kCdf, kSf, kLogPoint, kLogCdf, kLogSf, kHazard };

class Evaluator {
 public:
  // Throws TooMuchWork if the squares would have over `most_entries`.
  Evaluator(Uniformized chain, double most_entries, Control& control);

  Index size() const { return chain_.size(); }

  // Values and quantiles beyond this time are not known, as absorption is too rare for doubles. It
  // is infinite for any other chain.
  double horizon() const;

  // Column m has the point value, the cdf and the survival function at x(m).
  Matrix values(const Vector& x, Control& control) const { return values(x, {0, 3}, control); }

  // It turns to logarithms wherever those values have underflowed.
  Vector at(Function function, const Vector& x, Control& control) const;

  // The least x with P(X <= x) >= q, or if `upper` with P(X > x) <= q. NaN outside of 0 < q < 1.
  Vector quantiles(const Vector& q, bool upper, Control& control) const;

  // Bounds the size of the cdf's second derivative, or difference, from each x >= 0 on. That is
  // the states at x, times the generator's square, times survival chances, which are at most 1.
  Vector curvatures(const Vector& x, Control& control) const;

 private:
  struct Crossing {
    Index place;
    double value;
    bool is_upper;  // it is about P(X > x), and not P(0 < X <= x)
  };

  // Rows of the values, from `first` up to `end`.
  struct Wanted {
    Index first;
    Index end;
  };

  Matrix values(const Vector& x, Wanted wanted, Control& control) const;
  template <class Visit>
  void walk(const Vector& x, double lag, Control& control, const Visit& visit) const;
  std::vector<LogValues> logs(const Vector& x, Control& control) const;
  void invert(const Crossing* crossings, Index size, Vector& x, Control& control) const;
  double fraction_to(const Crossing& crossing, const Walks& walks, Index column) const;

  Uniformized chain_;
  Squares squares_;
  // Columns 3 k to 3 k + 2 have, by state and over k!, the chances after k steps: to exit next, to
  // be absorbed, and not to be. In discrete time there is one term, about the next step.
  Matrix series_;
  mutable std::shared_ptr<const LogEvaluator> logs_;  // built when first needed
};

}  // namespace sstiep
