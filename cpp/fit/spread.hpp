// Shares out the weight of each censored observation among the time intervals that it may lie in.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// Returns log(exp(a) + exp(b)) without overflow or underflow.
double log_of_sum(double a, double b);

// The result of `spread`, which shares out each observation's weight among the consecutive time
// intervals that the observation may lie in.
struct Spread {
  Vector masses;  // the total weight that each time interval received
  // For each observation, the logarithm of the total chance of its time intervals, plus
  // TimeCells::decay times the start of the first of them.
  Vector log_chances;
};

// Consecutive intervals of time, called cells. Cell k begins at starts(k), and has the chance
// exp(logs(k) - decay * starts(k)).
struct TimeCells {
  Vector logs;
  Vector starts;
  double decay = 0;
};

// Distributes each weights(m) over the time intervals begin[m], ..., end[m] - 1 of `cells`, in
// proportion to their chances. Returns the weight that each interval received, and the logarithm of
// each range's scaled chance. No cumulative sums are subtracted, so tiny chances keep their digits.
Spread spread(const TimeCells& cells, const Indices& begin, const Indices& end,
              const Vector& weights, Budget& budget);

}  // namespace sstiep
