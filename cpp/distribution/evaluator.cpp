#include "distribution/evaluator.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace sstiep {
namespace {

// The uniformization series, a Poisson-weighted sum over k steps, has at most this many terms,
// since 1 / k! underflows in later ones.
constexpr Index kMostPoissonTerms = 180;
// The uniformization series ends when a bound on its next term is below this share of each of the
// requested values (density, cdf or survival function).
constexpr double kNegligibleRest = 1e-17;
// A time is capped at this many steps, or expected uniformized steps, which is beyond any finite
// result of Evaluator::horizon.
constexpr double kMostUnits = 1e300;
// State distributions are computed for at most this many times at once, so that they stay in cache.
constexpr Index kTimesAtOnce = 512;
// At most this many times share one computed state distribution, even if more have the same whole
// number of steps. This keeps the work between two polls for an interrupt short.
constexpr Index kGroupedAtMost = 2048;
// When probabilities underflow, they are recomputed in logarithms for this many times at once. Each
// such batch repeats the squaring of the chain's matrix.
constexpr Index kLogsAtOnce = 4096;
// A density is the uniformization rate times a probability per step, which may have underflowed
// although the density has not. Logarithms are used if the rate is above kFastRate and that
// probability is below kTinyDensity. At a slower rate, only densities that are themselves near
// underflow lose digits.
constexpr double kFastRate = 1e6;
constexpr double kTinyDensity = 1e-290;
// Newton's method for a quantile gets this many steps, and has converged once a step is below this
// share of the point. The error is then about the square of that share.
constexpr int kQuantileNewtonSteps = 10;
constexpr double kLastNewtonStep = 1e-9;
constexpr std::int64_t kBitsOfOne = 0x3FF0'0000'0000'0000;
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

double from_bits(std::int64_t bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// The function exp(-x) p(x) - level on [0, 1], for the polynomial p with these coefficients. It is
// negative before its root, and not negative after it.
struct RisingSeries {
  Vector coefficients;
  double level;

  // Returns the function's value and its slope.
  std::pair<double, double> at(double x) const {
    double value = 0;
    double slope = 0;
    for (Index k = coefficients.size() - 1; k >= 0; --k) {
      slope = slope * x + value;
      value = value * x + coefficients(k);
    }
    const double decay = std::exp(-x);
    return {value * decay - level, (slope - value) * decay};
  }

  std::optional<double> root_by_newton() const {
    double x = 0.5;
    for (int k = 0; k < kQuantileNewtonSteps; ++k) {
      const auto [value, slope] = at(x);
      const double step = value / slope;
      if (!(slope > 0)) {
        break;
      }
      if (std::abs(step) <= kLastNewtonStep * x) {
        return std::min(x - step, 1.0);
      }
      x = std::clamp(x - step, x / 16, 1.0);
    }
    return std::nullopt;
  }

  // Bisecting the bit patterns of doubles finds even a tiny root to full relative accuracy.
  double root_by_bisection() const {
    std::int64_t low = 0;
    std::int64_t high = kBitsOfOne;
    while (low + 1 < high) {
      const std::int64_t middle = low + (high - low) / 2;
      if (at(from_bits(middle)).first < 0) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return from_bits(high);
  }
};

// A time at which to evaluate the law. `units` is the time multiplied by the uniformization rate (1
// in discrete time), and `place` is its index in the caller's vector.
struct ScaledTime {
  double units;
  Index place;
};

// Sorts the times by floor(units). Times with the same floor may end up in any order. If the
// largest time is small, a counting sort is used, which is several times as fast.
void sort_by_units(std::vector<ScaledTime>& times) {
  const auto is_before = [](ScaledTime a, ScaledTime b) { return a.units < b.units; };
  if (std::is_sorted(times.begin(), times.end(), is_before)) {
    return;
  }
  const double longest = std::max_element(times.begin(), times.end(), is_before)->units;
  if (longest > real(4 * count(times))) {
    std::sort(times.begin(), times.end(), is_before);
    return;
  }
  Indices next(static_cast<Index>(longest) + 2);
  for (const ScaledTime time : times) {
    ++next[static_cast<Index>(time.units) + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const ScaledTime time : std::vector(times)) {
    times[next[static_cast<Index>(time.units)]++] = time;
  }
}

// Returns the sum of coefficients[3 k] x^k over k < terms. Horner's rule runs on the even and the
// odd powers separately, so that the processor can overlap the two recurrences.
double polynomial_at(const double* coefficients, Index terms, double x) {
  double even = terms % 2 == 1 ? coefficients[3 * (terms - 1)] : 0;
  double odd = 0;
  for (Index k = terms / 2 * 2 - 2; k >= 0; k -= 2) {
    even = even * (x * x) + coefficients[3 * k];
    odd = odd * (x * x) + coefficients[3 * k + 3];
  }
  return even + x * odd;
}

// Returns the coefficients of the uniformization series, with a row for each starting state.
// Columns 3k, 3k + 1 and 3k + 2 have the probabilities of absorption at step k + 1, of absorption
// within k steps, and of surviving k steps, each divided by k!. A discrete chain gets three
// columns: the probability of absorption at the next step, twice, and that of surviving it.
Matrix poisson_series(const Uniformized& chain) {
  const auto& [to, exits] = chain.step;
  const Index terms =
      chain.continuous ? std::min(chain.size() + kSpareSteps, kMostPoissonTerms) : 1;
  Matrix series(chain.size(), 3 * terms);
  if (!chain.continuous) {
    series << exits, exits, to.colwise().sum().transpose();
    return series;
  }
  Matrix term(chain.size(), 3);
  term << exits, 0 * exits, Vector::Ones(chain.size());
  double weight = 1;
  for (Index k = 0; k < terms; ++k) {
    series.middleCols(3 * k, 3) = weight * term;
    weight /= real(k + 1);
    for (Index q = 0; q < 3; ++q) {
      term.col(q) = to.transpose() * term.col(q);
    }
    term.col(1) += exits;
  }
  return series;
}

}  // namespace

Evaluator::Evaluator(Uniformized chain, double most_entries, Control& control)
    : chain_(std::move(chain)),
      squares_(chain_, most_entries, control),
      series_(poisson_series(chain_)) {}

double Evaluator::horizon() const {
  if (squares_.levels() <= kSureLevels || (*squares_[kSureLevels].to * chain_.initial).sum() == 0) {
    return kInfinity;
  }
  return std::ldexp(1.0, kSureLevels) / chain_.rate;
}

// Computes the chain's state distribution for each finite time x(m) >= lag, rounded down to whole
// units. A unit is one step, or 1 / (uniformization rate). Calls visit(begin, end, walks, k) for
// each group [begin, end) of times with the same whole number n of units, in ascending order.
// Column walks.column[k] of walks.states is then the distribution after n - lag units.
template <class Visit>
void Evaluator::walk(const Vector& x, double lag, Control& control, const Visit& visit) const {
  std::vector<ScaledTime> times;
  times.reserve(x.size());
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= lag && x(m) < kInfinity) {
      times.push_back({std::min(x(m) * chain_.rate, kMostUnits), m});
    }
  }
  sort_by_units(times);
  std::vector<const ScaledTime*> groups;
  for (const ScaledTime *next = times.data(), *end = next + times.size(); next < end;) {
    Vector whole(std::min(kTimesAtOnce, end - next));
    groups.assign(1, next);
    for (Index k = 0; k < whole.size() && next < end; ++k) {
      const double units = std::floor(next->units);
      const ScaledTime* limit = next + std::min(kGroupedAtMost, end - next);
      next =
          std::find_if(next + 1, limit, [&](ScaledTime time) { return time.units - units >= 1; });
      whole(k) = units - lag;
      groups.push_back(next);
    }
    const Walks walks = squares_.advance(chain_.initial, whole.head(count(groups) - 1), control);
    for (Index k = 0; k + 1 < count(groups); ++k) {
      visit(groups[k], groups[k + 1], walks, k);
    }
    if (next < end) {
      control.poll();
    }
  }
}

// Returns a matrix whose column m has the probability or density, the cdf and the survival function
// at x(m). Only the `wanted` rows are meaningful.
Matrix Evaluator::values(const Vector& x, WantedRows wanted, Control& control) const {
  Matrix values(3, x.size());
  const auto store = [&](Index m, double point, double below, double above) {
    below += chain_.at_zero;
    values(0, m) = point;
    // The smaller of the cdf and the survival function is the more accurate, so the other is
    // computed as 1 minus it.
    values(1, m) = below < 0.5 ? below : 1 - above;
    values(2, m) = below < 0.5 ? 1 - below : above;
  };
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= 0 && x(m) < 1) {
      // For 0 <= x < 1 a discrete chain has not yet taken a step, so these are its final values.
      // For a continuous chain they are overwritten below.
      store(m, x(m) == 0 ? chain_.at_zero : 0, 0, chain_.initial.sum());
    } else if (x(m) < 0) {
      values.col(m) << 0, 0, 1;
    } else if (x(m) == kInfinity) {
      values.col(m) << 0, 1, 0;
    } else if (std::isnan(x(m))) {
      values.col(m).setConstant(kNaN);
    }
  }
  Vector coefficients(series_.cols());
  const auto sum_series = [&](const ScaledTime* begin, const ScaledTime* end, const Walks& walks,
                              Index k) {
    const auto state = walks.states.col(walks.column[k]);
    const double absorbed = walks.absorbed(walks.column[k]);
    const double whole = std::floor(begin->units);
    double longest = 0;
    std::for_each(begin, end,
                  [&](ScaledTime time) { longest = std::max(longest, time.units - whole); });
    // `sums` has the uniformization series of the probability or density, the cdf and the survival
    // function, at the latest time in [begin, end). No term is negative, so the terms that suffice
    // there suffice at the earlier times. A sum that is not wanted starts at infinity, so that it
    // needs no terms.
    std::array<double, 3> sums{wanted.first > 0 ? kInfinity : 0,
                               wanted.end > 1 ? absorbed : kInfinity,
                               wanted.end > 2 ? 0 : kInfinity};
    Index terms = 0;
    // `bound` is an upper bound on the next term of the uniformization series, and roughly on the
    // sum of all later terms.
    double bound = state.sum();
    for (double power = 1; 3 * terms < series_.cols(); power *= longest) {
      for (Index q = wanted.first; q < wanted.end; ++q) {
        coefficients(3 * terms + q) = state.dot(series_.col(3 * terms + q));
        sums[q] += power * coefficients(3 * terms + q);
      }
      ++terms;
      bound *= longest / real(terms);
      if (bound <= kNegligibleRest * std::min({sums[0], sums[1], sums[2]})) {
        break;
      }
    }
    for (const ScaledTime* time = begin; time < end; ++time) {
      const double fraction = time->units - whole;
      sums = {};
      for (Index q = wanted.first; q < wanted.end; ++q) {
        sums[q] = polynomial_at(&coefficients(q), terms, fraction);
      }
      const double no_event_chance = chain_.continuous ? std::exp(-fraction) : 1;
      const double point =
          chain_.continuous || fraction == 0 ? no_event_chance * sums[0] * chain_.rate : 0;
      store(time->place, point, absorbed + no_event_chance * sums[1], no_event_chance * sums[2]);
    }
  };
  // In discrete time the state distribution is computed one step before x, and `sum_series` takes
  // the last step, which gives P(X = x).
  walk(x, /*lag=*/chain_.continuous ? 0 : 1, control, sum_series);
  return values;
}

// Returns the logarithms of the probability or density, of P(0 < X <= x) and of P(X > x), at each
// of the finite times x >= 0.
std::vector<LogValues> Evaluator::logs(const Vector& x, Control& control) const {
  std::shared_ptr<const LogEvaluator> evaluator = std::atomic_load(&logs_);
  if (!evaluator) {
    evaluator = std::make_shared<const LogEvaluator>(chain_, control);
    std::atomic_store(&logs_, evaluator);
  }
  return evaluator->at(chain_, squares_, x, control);
}

Vector Evaluator::at(Function function, const Vector& x, Control& control) const {
  const bool is_point = function == Function::kPoint || function == Function::kLogPoint;
  const WantedRows wanted{is_point || function == Function::kHazard ? 0 : 1, is_point ? 1 : 3};
  const Matrix plain = values(x, wanted, control);
  const double largest_exit = std::max(chain_.step.absorbed.maxCoeff() * chain_.rate, 1.0);
  Vector found(x.size());
  Indices underflowing;
  for (Index m = 0; m < x.size(); ++m) {
    const double point = plain(0, m);
    const double cdf = plain(1, m);
    const double sf = plain(2, m);
    const bool is_tiny = point < kUnderflowing * largest_exit;
    const auto [value, needs_logs] = [&]() -> std::pair<double, bool> {
      switch (function) {
        case Function::kPoint:
          return {point, chain_.rate > kFastRate && point < kTinyDensity * chain_.rate};
        case Function::kCdf:
          return {cdf, false};
        case Function::kSf:
          return {sf, false};
        case Function::kLogPoint:
          return {std::log(point), is_tiny};
        case Function::kLogCdf:
          return {sf < 0.5 ? log_of_complement(sf) : std::log(cdf), cdf < kUnderflowing};
        case Function::kLogSf:
          return {cdf < 0.5 ? log_of_complement(cdf) : std::log(sf), sf < kUnderflowing};
        default:
          return {point / (chain_.continuous ? sf : point + sf),
                  (is_tiny && sf < 0.5) || sf < kUnderflowing};
      }
    }();
    found(m) = value;
    if (needs_logs && x(m) >= 0 && x(m) < kInfinity) {
      underflowing.push_back(m);
    }
  }
  for (Index first = 0; first < count(underflowing); first += kLogsAtOnce) {
    Vector times(std::min(kLogsAtOnce, count(underflowing) - first));
    for (Index k = 0; k < times.size(); ++k) {
      times(k) = x(underflowing[first + k]);
    }
    Index k = first;
    for (const auto& [offset, point, below, above] : logs(times, control)) {
      double& value = found(underflowing[k++]);
      switch (function) {
        case Function::kPoint:
          value = std::exp(offset + point);
          break;
        case Function::kLogPoint:
          value = offset + point;
          break;
        case Function::kLogCdf:
          value = log_add(below, std::log(chain_.at_zero));
          break;
        case Function::kLogSf:
          value = offset + above;
          break;
        default:
          value = std::exp(point - (chain_.continuous ? above : log_add(point, above)));
      }
    }
  }
  return found;
}

// Returns the further time after which the cdf or survival function reaches crossing.value,
// starting from the state distribution in `column` of `walks`. The time is a fraction of
// 1 / (uniformization rate).
double Evaluator::fraction_to(const Crossing& crossing, const Walks& walks, Index column) const {
  Vector rising(series_.cols() / 3);
  for (Index k = 0; k < rising.size(); ++k) {
    const double term =
        walks.states.col(column).dot(series_.col(3 * k + (crossing.is_upper ? 2 : 1)));
    rising(k) = crossing.is_upper ? -term : term;
  }
  const double remaining =
      crossing.is_upper ? -crossing.value : crossing.value - walks.absorbed(column);
  const RisingSeries series{std::move(rising), remaining};
  const std::optional<double> root = series.root_by_newton();
  return root ? *root : series.root_by_bisection();
}

// Finds the `size` quantiles that `crossings` describes, and writes each to x(crossing.place). The
// whole part of each time is found bit by bit: from the highest power of the chain's matrix to the
// lowest, a power is applied if the time after it is still before the quantile.
void Evaluator::invert(const Crossing* crossings, Index size, Vector& x, Control& control) const {
  Walks walks{chain_.initial.replicate(1, size), Vector::Zero(size), {}};
  Vector whole = Vector::Zero(size);
  for (Index level = squares_.levels() - 1; level >= 0; --level) {
    const Level& jump = squares_[level];
    const Vector surviving = jump.to->colwise().sum();
    Indices jumping;
    for (Index k = 0; k < size; ++k) {
      const auto state = walks.states.col(k);
      const bool ends_before_crossing =
          crossings[k].is_upper ? state.dot(surviving) > crossings[k].value
                                : walks.absorbed(k) + state.dot(jump.absorbed) < crossings[k].value;
      if (ends_before_crossing) {
        jumping.push_back(k);
        whole(k) += std::ldexp(1.0, static_cast<int>(level));
      }
    }
    squares_.jump(level, jumping, jumping, walks, control);
  }
  for (Index k = 0; k < size; ++k) {
    const double rest = chain_.continuous ? fraction_to(crossings[k], walks, k) : 1;
    x(crossings[k].place) = (whole(k) + rest) / chain_.rate;
  }
}

Vector Evaluator::quantiles(const Vector& q, bool upper, Control& control) const {
  // P(X > 0) is summed from the initial vector, because 1 - P(X = 0) would round a tiny value to 0.
  const double positive_mass = chain_.initial.sum();
  Vector x(q.size());
  std::vector<Crossing> crossings;
  for (Index m = 0; m < q.size(); ++m) {
    if (!(q(m) > 0 && q(m) < 1)) {
      x(m) = kNaN;
      continue;
    }
    // The quantile stays 0 if P(X = 0) already reaches the requested probability.
    x(m) = 0;
    const QuantileLevel level(q(m), upper, chain_.continuous);
    if (level.below > 0.5 && level.above < positive_mass) {
      crossings.push_back({m, level.survival(), /*is_upper=*/true});
    } else if (level.below <= 0.5 && level.below > chain_.at_zero) {
      crossings.push_back({m, level.absorbed(chain_.at_zero), /*is_upper=*/false});
    }
  }
  for (Index first = 0; first < count(crossings); first += kTimesAtOnce) {
    invert(&crossings[first], std::min(kTimesAtOnce, count(crossings) - first), x, control);
    control.poll();
  }
  return x;
}

Vector Evaluator::curvatures(const Vector& x, Control& control) const {
  const Matrix generator = chain_.rate * (chain_.step.to - Matrix::Identity(size(), size()));
  Vector bounds = Vector::Zero(x.size());
  Matrix curved;
  walk(x, 0, control,
       [&](const ScaledTime* begin, const ScaledTime* end, const Walks& walks, Index k) {
         // Successive calls share one matrix walks.states, so its product with the squared
         // generator is computed only in the first of them, which has k = 0.
         if (k == 0) {
           curved = control.product(generator, control.product(generator, walks.states));
         }
         const double bound = curved.col(walks.column[k]).cwiseAbs().sum();
         std::for_each(begin, end, [&](ScaledTime time) { bounds(time.place) = bound; });
       });
  return bounds;
}

}  // namespace sstiep
