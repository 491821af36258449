// Sums that do not gather rounding, and numbers that differ by no more than it.
#pragma once

#include <algorithm>
#include <limits>

namespace sstiep {

// Knuth's two-sum: the total is right to one rounding, in any order of the terms.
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

struct Estimate {
  double value = 0;
  double error = 0;

  bool operator<(const Estimate& other) const {
    return value < other.value || (value == other.value && error < other.error);
  }
};

// Cuts ascending estimates into runs that could all be one number.
class EqualRuns {
 public:
  bool starts_a_run(const Estimate& next) {
    const double highest = next.value + next.error;
    const bool is_new = next.value - next.error > highest_;
    highest_ = is_new ? highest : std::min(highest_, highest);
    return is_new;
  }

 private:
  double highest_ = -std::numeric_limits<double>::infinity();
};

}  // namespace sstiep
