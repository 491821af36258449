// Compensated summation, and the comparison of numbers that have error bounds.
#pragma once

#include <algorithm>
#include <limits>

namespace sstiep {

// A compensated sum, by Knuth's two-sum. The total is accurate to about one rounding, in any order
// of the terms.
class Sum {
 public:
  void operator+=(double term) {
    const double total = rounded_ + term;
    const double taken = total - rounded_;
    lost_ += (rounded_ - (total - taken)) + (term - taken);
    rounded_ = total;
  }

  double value() const { return rounded_ + lost_; }

 private:
  double rounded_ = 0;
  double lost_ = 0;
};

// A computed number with a bound on its absolute error.
struct Estimate {
  double value = 0;
  double error = 0;

  bool operator<(const Estimate& other) const {
    return value < other.value || (value == other.value && error < other.error);
  }
};

// Divides a sequence of ascending estimates into runs whose error intervals share a point, so that
// the estimates of one run could all be the same number.
class EqualRuns {
 public:
  // Takes the next of a sequence of ascending estimates. Returns false if its error interval shares
  // a point with those of the current run of estimates, which it then joins. Otherwise it begins a
  // new run, and the result is true.
  bool starts_a_run(const Estimate& next) {
    const double highest = next.value + next.error;
    const bool is_new = next.value - next.error > highest_;
    highest_ = is_new ? highest : std::min(highest_, highest);
    return is_new;
  }

 private:
  // The largest number that lies in the error interval of every estimate since starts_a_run last
  // returned true.
  double highest_ = -std::numeric_limits<double>::infinity();
};

}  // namespace sstiep
