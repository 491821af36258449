// Evaluates the distribution functions and quantiles of a lifetime X, from the repeated squares of
// its chain's matrix. A unit of time is one step, or in continuous time the mean time between two
// uniformized steps.
#pragma once

#include <memory>

#include "distribution/logarithms.hpp"

namespace sstiep {

// The functions that can be evaluated. A point value is P(X = x) in discrete time, and the density
// in continuous time.
enum class Function { kPoint, kCdf, kSf, kLogPoint, kLogCdf, kLogSf, kHazard };

// Returns log(1 - p), accurately for a small p. Adding 0.0 turns the result -0.0 into 0.0.
inline double log_of_complement(double p) { return std::log1p(-p) + 0.0; }

// The probability that defines a quantile, both as a value of the cdf and of the survival function.
struct QuantileLevel {
  // In discrete time the probability that a quantile must reach is relaxed by this relative amount,
  // so that the quantile of cdf(k) is k in spite of rounding.
  static constexpr double kDiscreteSlack = 1e-13;

  // q is a value of the survival function if `upper` is true, and otherwise of the cdf.
  QuantileLevel(double q, bool upper, bool continuous)
      : below(upper ? 1 - q : q), above(upper ? q : 1 - q), slack(continuous ? 0 : kDiscreteSlack) {
    if (!upper && !continuous) {
      // A cdf value q near 1 was rounded, so 1 - q may lie just below P(X > k) for the step k that
      // it came from. Raising `above`, which is 1 - q, keeps the quantile at k.
      above += kEpsilon / 4;
    }
  }

  // Returns the value to which P(X > x) must fall at the quantile.
  double survival() const { return above * (1 + slack); }

  // Returns the value to which P(0 < X <= x) must rise at the quantile. `at_zero` is P(X = 0).
  double absorbed(double at_zero) const { return (below - at_zero) * (1 - slack); }

  // The value that the cdf must reach at the quantile.
  double below;
  // The value to which the survival function must fall at the quantile.
  double above;
  double slack;
};

// The distribution functions of one chain's lifetime X.
class Evaluator {
 public:
  // Computes the repeated squares of the chain's transition matrix. Throws TooMuchWork if they
  // would have more than `most_entries` entries in all.
  Evaluator(Uniformized chain, double most_entries, Control& control);

  Index size() const { return chain_.size(); }

  // Returns the time beyond which values and quantiles are unreliable, because absorption is too
  // rare for doubles. For nearly every chain it is infinite.
  double horizon() const;

  // Returns a matrix whose column m has the probability or density, the cdf and the survival
  // function at x(m).
  Matrix values(const Vector& x, Control& control) const { return values(x, {0, 3}, control); }

  // Returns the value of `function` at each time in x. Where plain arithmetic underflows, the value
  // is recomputed in logarithms.
  Vector at(Function function, const Vector& x, Control& control) const;

  // Returns for each q the least x with P(X <= x) >= q, or if `upper` is true the least x with
  // P(X > x) <= q. The result is NaN unless 0 < q < 1.
  Vector quantiles(const Vector& q, bool upper, Control& control) const;

  // Returns for each x >= 0 a bound on the size of the cdf's second derivative, or second
  // difference, at all times from x on. The bound is the 1-norm of the state distribution at x
  // times the square of the generator. It holds because survival probabilities are at most 1.
  Vector curvatures(const Vector& x, Control& control) const;

 private:
  // One quantile to find: the time x at which P(X > x) or P(0 < X <= x) reaches `value`. `place` is
  // the quantile's index in the result.
  struct Crossing {
    Index place;
    double value;
    // True if the quantile is where P(X > x) falls to `value`, and false if it is where
    // P(0 < X <= x) rises to `value`.
    bool is_upper;
  };

  // The rows of values() to compute, from `first` up to but not including `end`. Row 0 is the
  // probability or density, row 1 the cdf, and row 2 the survival function.
  struct WantedRows {
    Index first;
    Index end;
  };

  Matrix values(const Vector& x, WantedRows wanted, Control& control) const;
  template <class Visit>
  void walk(const Vector& x, double lag, Control& control, const Visit& visit) const;
  std::vector<LogValues> logs(const Vector& x, Control& control) const;
  void invert(const Crossing* crossings, Index size, Vector& x, Control& control) const;
  double fraction_to(const Crossing& crossing, const Walks& walks, Index column) const;

  Uniformized chain_;
  Squares squares_;
  // The coefficients of the uniformization series, with a row for each starting state. Columns 3k,
  // 3k + 1 and 3k + 2 have the probabilities of being absorbed at step k + 1, of being absorbed
  // within k steps, and of surviving k steps, each divided by k!. In discrete time there are only
  // three columns: the probability of being absorbed at the next step, twice, and that of surviving
  // it.
  Matrix series_;
  // The evaluator in logarithms, which is built when it is first needed.
  mutable std::shared_ptr<const LogEvaluator> logs_;
};

}  // namespace sstiep
