#include "fit/agreement.hpp"

#include "fit/series_law.hpp"
#include "fit/spread.hpp"
#include "solver/problem.hpp"

namespace sstiep {
namespace {

// An allowance for the rounding of the chain's cdf. That of the empirical cdf is added separately.
constexpr double kCdfRounding = 1e-11;
// An allowance for the rounding of the observed and the expected share. The second part is
// multiplied by minus the logarithm of the least likely interval's probability.
constexpr double kSpreadRounding = 1e-9;
constexpr double kSpreadRoundingPerLog = 1e-12;

Vector distinct_ascending(Numbers times) {
  if (!std::is_sorted(times.begin(), times.end())) {
    std::sort(times.begin(), times.end());
  }
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return as_vector(times);
}

// Returns the law of the chain's lifetime at these times, which ascend from 0.
SeriesLaw law_of_series(const WrittenChain& written, const Vector& times, Budget& budget) {
  const SparseChain chain =
      chain_of_rows(written.initial, written.entries(), written.continuous, written.exit, budget);
  Vector rates(chain.size());
  Sum mass;
  for (State i = 0; i < chain.size(); ++i) {
    // Of the probabilities to leave a stage and to stay in it, the smaller is the more accurate.
    rates(i) = chain.is_discrete() && chain.leaving(i) > 0.5 ? 1 - chain.stay[i] : chain.leaving(i);
    mass += chain.initial[i];
  }
  Index used = chain.size();
  while (used > 1 && chain.initial[chain.size() - used] == 0) {
    --used;
  }
  SeriesLaw law = series_law(as_vector(chain.initial).tail(used) / mass.value(), rates.tail(used),
                             chain.is_discrete(), times, budget);
  for (Vector* logs : {&law.point, &law.survival, &law.cell}) {
    logs->array() += std::log(mass.value());
  }
  return law;
}

// Returns the sum of the rows' weights times their values.
double weighted_total(const Observations& rows, const Vector& values) {
  Sum total;
  for (Index k = 0; k < count(rows); ++k) {
    if (!std::isfinite(values(k))) {
      return values(k);
    }
    total += rows[k].weight * values(k);
  }
  return total.value();
}

SampleAgreement with_empirical_cdf(const Sample& sample, const WrittenChain& chain,
                                   Budget& budget) {
  Tallies tallies = sample.tallies();
  const double lag = sample.continuous ? 0 : 1;
  // A discrete law's probability at a time is evaluated at the step before.
  Numbers needed{0};
  for (const double value : tallies.times) {
    needed.push_back(std::max(value - lag, 0.0));
    needed.push_back(value);
  }
  const Vector times = distinct_ascending(std::move(needed));
  const SeriesLaw law = law_of_series(chain, times, budget);
  const auto log_survival = [&](Index k) { return law.survival(k) - law.decay * times(k); };

  const Index n = tallies.times.size();
  SampleAgreement found{
      0, 0, tallies.times, std::move(tallies.cdf), Vector(n), 0, Vector(count(sample.rows))};
  Vector gaps(n);
  for (Index m = 0, k = 0, row = 0; m < n; ++m) {
    const double value = found.times(m);
    while (times(k) < value) {
      ++k;
    }
    const Index start = sample.continuous ? k : std::max<Index>(k - 1, 0);
    found.expected(m) = -std::expm1(log_survival(k));
    double before = sample.continuous ? found.expected(m) : -std::expm1(log_survival(start));
    double log_point = law.point(start) - law.decay * (value - lag);
    if (value == 0) {
      before = 0;
      log_point = log_mass_at_zero(as_vector(chain.initial));
    }
    gaps(m) = std::max(std::abs(found.observed(m) - found.expected(m)),
                       std::abs((m > 0 ? found.observed(m - 1) : 0) - before));
    for (; row < count(sample.rows) && sample.rows[row].lower == value; ++row) {
      found.log_chances(row) = sample.rows[row].is_exact() ? log_point : log_survival(k);
    }
  }
  found.peak = place_of_largest(gaps);
  found.error = largest_size(gaps) + kCdfRounding + 8 * kEpsilon * real(sample.listed);
  found.log_likelihood = weighted_total(sample.rows, found.log_chances);
  return found;
}

// Intervals with weights, each as the range of the cells that it covers. Cell k ends at times(k).
class CellRanges {
 public:
  explicit CellRanges(const Vector& times) : times_(times) {}

  void add(double lower, double upper, double weight) {
    const Index after_lower =
        std::upper_bound(times_.begin(), times_.end(), lower) - times_.begin();
    begin_.push_back(upper == 0 ? 0 : after_lower);
    end_.push_back(first_from(times_, upper) + 1);
    weights_.push_back(weight);
  }

  // Distributes each interval's weight over its cells, in proportion to the chain's law.
  Spread spread_over(const TimeCells& cells, Budget& budget) const {
    return spread(cells, begin_, end_, as_vector(weights_), budget);
  }

 private:
  const Vector& times_;
  Indices begin_;
  Indices end_;
  Numbers weights_;
};

bool is_point(const Observation& row) { return row.is_exact() && row.upper > 0; }

SampleAgreement with_expected_shares(const Sample& sample, const WrittenChain& chain,
                                     Budget& budget) {
  const Observations& rows = sample.rows;
  const double lag = sample.continuous ? 0 : 1;
  Numbers needed{0};
  for (const Observation& row : rows) {
    for (const double time :
         {row.lower, row.upper - (is_point(row) ? lag : 0), row.entry, row.limit}) {
      if (std::isfinite(time) && time != needed.back()) {
        needed.push_back(time);
      }
    }
  }
  const Vector times = distinct_ascending(std::move(needed));
  const Index n = times.size();
  const SeriesLaw law = law_of_series(chain, times, budget);
  TimeCells cells{Vector(n + 1), Vector::Zero(n + 1), law.decay};
  cells.logs(0) = log_mass_at_zero(as_vector(chain.initial));
  cells.logs.tail(n) = law.cell;
  cells.starts.tail(n) = times;

  CellRanges spans(times);
  CellRanges windows(times);
  Vector jumps = Vector::Zero(n);
  for (const Observation& row : rows) {
    const double share = row.weight / sample.total_weight;
    windows.add(row.entry, row.limit, share);
    if (is_point(row)) {
      jumps(first_from(times, row.upper)) += share;
    } else {
      spans.add(row.lower, row.upper, share);
    }
  }
  const Spread inside = spans.spread_over(cells, budget);
  const Spread seen = windows.spread_over(cells, budget);

  SampleAgreement found{0, 0, times, Vector(n), Vector(n), 0, Vector(count(rows))};
  double least_log = 0;
  for (Index k = 0, span = 0; k < count(rows); ++k) {
    const Observation& row = rows[k];
    const double lower = std::max(row.lower, 0.0);
    const double entry = std::max(row.entry, 0.0);
    least_log = std::min(least_log, seen.log_chances(k) - law.decay * entry);
    // The decay up to the entry time is in both the row's and its window's probability. It is
    // cancelled in the times, before they meet the rate, so that a late entry costs no digits.
    if (is_point(row)) {
      found.log_chances(k) = law.point(first_from(times, row.upper - lag)) - seen.log_chances(k) -
                             law.decay * (lower - entry - lag);
    } else {
      least_log = std::min(least_log, inside.log_chances(span) - law.decay * lower);
      found.log_chances(k) =
          inside.log_chances(span++) - seen.log_chances(k) - law.decay * (lower - entry);
    }
  }
  Vector gaps(n);
  for (Index k = 0; k < n; ++k) {
    found.observed(k) = (k > 0 ? found.observed(k - 1) : 0) + (inside.masses(k) + jumps(k));
    found.expected(k) = (k > 0 ? found.expected(k - 1) : 0) + seen.masses(k);
    const double gap = found.observed(k) - found.expected(k);
    gaps(k) = std::max(std::abs(gap), sample.continuous ? std::abs(gap - jumps(k)) : 0);
  }
  found.peak = place_of_largest(gaps);
  const double slack =
      kSpreadRounding - kSpreadRoundingPerLog * least_log + 32 * kEpsilon * real(sample.listed);
  found.error = std::min(largest_size(gaps) + slack, 1.0);
  found.log_likelihood = weighted_total(rows, found.log_chances);
  return found;
}

}  // namespace

double log_mass_at_zero(const Vector& alpha) {
  if (mass_at_zero(alpha) == 0) {
    return -kInfinity;
  }
  Sum mass;
  for (const double weight : alpha) {
    mass += weight;
  }
  if (mass.value() < 0.5) {
    return std::log1p(-mass.value());
  }
  mass += -1;
  return std::log(-mass.value());
}

SampleAgreement agreement_of(const Sample& sample, const WrittenChain& chain, Control& control) {
  Budget budget(control);
  return sample.is_plain ? with_empirical_cdf(sample, chain, budget)
                         : with_expected_shares(sample, chain, budget);
}

}  // namespace sstiep
