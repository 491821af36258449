#include "fit/sample.hpp"

#include "chains/rounding.hpp"
#include "chains/sparse_chain.hpp"

namespace sstiep {
namespace {

// The rate of a longer mean would leave the range of a double.
constexpr double kLargestMeanTime = 1e300;
// With delayed entries in discrete time, a stage is left with at most this probability in a step.
constexpr double kNearlySure = 1 - 0x1p-30;

}  // namespace

Sample::Sample(Observations observations, bool continuous, double size, Index listed)
    : rows(std::move(observations)), continuous(continuous), size(size), listed(listed) {
  for (const Observation& row : rows) {
    total_weight += row.weight;
    is_truncated = is_truncated || row.entry > -kInfinity || row.limit < kInfinity;
    is_plain =
        is_plain && !is_truncated && row.lower >= 0 && (row.is_exact() || row.upper == kInfinity);
    has_atom = has_atom || row.upper == 0;
    for (const double time : {row.lower, row.upper, row.entry, row.limit}) {
      if (time > 0 && time < kInfinity) {
        shortest = std::min(shortest, time);
        longest = std::max(longest, time);
      }
    }
  }
}

Tallies Sample::tallies() const {
  Numbers times;
  Numbers ended;
  Numbers censored;
  for (const Observation& row : rows) {
    if (times.empty() || row.lower != times.back()) {
      times.push_back(row.lower);
      ended.push_back(0);
      censored.push_back(0);
    }
    Numbers& weights = row.is_exact() ? ended : censored;
    weights.back() += row.weight;
  }
  const Index n = count(times);
  Tallies found{as_vector(times), as_vector(ended), as_vector(censored), Vector(n)};
  if (found.censored.isZero(0)) {
    std::partial_sum(ended.begin(), ended.end(), found.cdf.begin());
    found.cdf /= double{found.cdf(n - 1)};
    return found;
  }
  Numbers at_risk(n + 1, 0);
  for (Index k = n - 1; k >= 0; --k) {
    at_risk[k] = at_risk[k + 1] + (ended[k] + censored[k]);
  }
  double survival = 1;
  for (Index k = 0; k < n; ++k) {
    survival *= 1 - ended[k] / at_risk[k];
    found.cdf(k) = 1 - survival;
  }
  return found;
}

double Sample::time_per_end(bool is_since_entry) const {
  double heaviest = 0;
  for (const Observation& row : rows) {
    heaviest = std::max(heaviest, row.weight);
  }
  Sum lived;
  Sum ends;
  for (const Observation& row : rows) {
    const double share = std::max(row.weight / heaviest, 1 / kLargestMeanTime);
    const double lower = std::max(row.lower, 0.0);
    double time = lower;
    if (row.upper < kInfinity) {
      // In discrete time, an interval's first step is the one after its lower end.
      time = (lower + row.upper) / 2 + (lower < row.upper && !continuous ? 0.5 : 0);
      ends += row.upper > 0 ? share : 0;
    }
    lived += share * (time - (is_since_entry ? std::max(row.entry, 0.0) : 0));
  }
  return std::fmin(std::fmax(lived.value() / ends.value(), 1 / kLargestMeanTime), kLargestMeanTime);
}

double Sample::fastest_step() const {
  const auto is_delayed = [](const Observation& row) { return row.entry > 0; };
  return std::any_of(rows.begin(), rows.end(), is_delayed) ? kNearlySure : 1;
}

}  // namespace sstiep
