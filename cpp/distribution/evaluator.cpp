#include "distribution/evaluator.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace sstiep {
namespace {

constexpr Index kMostPoissonTerms = 180;  // of the Poisson series; later ones underflow
constexpr double kNegligibleRest = 1e-17;
constexpr double kMostUnits = 1e300;     // of time; it is beyond the horizon
constexpr Index kTimesAtOnce = 512;      // their states stay in the cache
constexpr Index kGroupedAtMost = 2048;   // times in one unit; so many keep a batch short
constexpr Index kLogsAtOnce = 4096;      // each batch squares the logarithms anew
constexpr double kFastRate = 1e6;        // a slower one costs only densities near underflow a digit
constexpr double kTinyDensity = 1e-290;  // per unit of the uniformized time
constexpr double kStepSlack = 1e-13;     // so that ppf(cdf(k)) is k in spite of rounding
constexpr std::int64_t kBitsOfOne = 0x3FF0'0000'0000'0000;
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

double from_bits(std::int64_t bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

struct Instant {
  double units;  // of time
  Index place;
};

// By their whole units alone. If those are few, counting them is several times as quick.
void sort_by_units(std::vector<Instant>& times) {
  const auto is_before = [](Instant a, Instant b) { return a.units < b.units; };
  if (std::is_sorted(times.begin(), times.end(), is_before)) {
    return;
  }
  const double longest = std::max_element(times.begin(), times.end(), is_before)->units;
  if (longest > real(4 * count(times))) {
    std::sort(times.begin(), times.end(), is_before);
    return;
  }
  Indices next(static_cast<Index>(longest) + 2);
  for (const Instant time : times) {
    ++next[static_cast<Index>(time.units) + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Instant time : std::vector(times)) {
    times[next[static_cast<Index>(time.units)]++] = time;
  }
}

// Of every third coefficient. Horner's rule takes the even and the odd powers side by side.
double polynomial_at(const double* coefficients, Index terms, double x) {
  double even = terms % 2 == 1 ? coefficients[3 * (terms - 1)] : 0;
  double odd = 0;
  for (Index k = terms / 2 * 2 - 2; k >= 0; k -= 2) {
    even = even * (x * x) + coefficients[3 * k];
    odd = odd * (x * x) + coefficients[3 * k + 3];
  }
  return even + x * odd;
}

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

// Takes the finite x(m) >= lag in groups that have the same whole units, in ascending order. Calls
// visit(begin, end, walks, k) for each, where walk k has gone so many units, less the lag.
template <class Visit>
void Evaluator::walk(const Vector& x, double lag, Control& control, const Visit& visit) const {
  std::vector<Instant> times;
  times.reserve(x.size());
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= lag && x(m) < kInfinity) {
      times.push_back({std::min(x(m) * chain_.rate, kMostUnits), m});
    }
  }
  sort_by_units(times);
  std::vector<const Instant*> groups;
  for (const Instant *next = times.data(), *end = next + times.size(); next < end;) {
    Vector whole(std::min(kTimesAtOnce, end - next));
    groups.assign(1, next);
    for (Index k = 0; k < whole.size() && next < end; ++k) {
      const double units = std::floor(next->units);
      const Instant* limit = next + std::min(kGroupedAtMost, end - next);
      next = std::find_if(next + 1, limit, [&](Instant time) { return time.units - units >= 1; });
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

// The rows that are not wanted mean nothing.
Matrix Evaluator::values(const Vector& x, Wanted wanted, Control& control) const {
  Matrix values(3, x.size());
  const auto store = [&](Index m, double point, double below, double above) {
    below += chain_.at_zero;  // each tail is accurate where it is small
    values(0, m) = point;
    values(1, m) = below < 0.5 ? below : 1 - above;
    values(2, m) = below < 0.5 ? 1 - below : above;
  };
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= 0 && x(m) < 1) {  // in discrete time, before the first step
      store(m, x(m) == 0 ? chain_.at_zero : 0, 0, chain_.initial.sum());
    } else if (!(x(m) >= 1 && x(m) < kInfinity)) {
      values.col(m) << 0, x(m) > 0 ? 1 : 0, x(m) < 0 ? 1 : 0;
      values.col(m) *= std::isnan(x(m)) ? kNaN : 1;
    }
  }
  Vector coefficients(series_.cols());
  const auto sum_series = [&](const Instant* begin, const Instant* end, const Walks& walks,
                              Index k) {
    const auto state = walks.states.col(walks.column[k]);
    const double absorbed = walks.absorbed(walks.column[k]);
    const double whole = std::floor(begin->units);
    double longest = 0;
    std::for_each(begin, end,
                  [&](Instant time) { longest = std::max(longest, time.units - whole); });
    // No term is negative, so those that do for the longest fraction do for any other.
    std::array<double, 3> sums{wanted.first > 0 ? kInfinity : 0,
                               wanted.end > 1 ? absorbed : kInfinity,
                               wanted.end > 2 ? 0 : kInfinity};
    Index terms = 0;
    double bound = state.sum();  // on this term, and about on all later ones
    for (double power = 1; 3 * terms < series_.cols(); power *= longest) {
      for (Index q = wanted.first; q < wanted.end; ++q) {
        coefficients(3 * terms + q) = state.dot(series_.col(3 * terms + q));
        sums[q] += power * coefficients(3 * terms + q);
      }
      bound *= longest / real(++terms);
      if (bound <= kNegligibleRest * std::min({sums[0], sums[1], sums[2]})) {
        break;
      }
    }
    for (const Instant* time = begin; time < end; ++time) {
      const double fraction = time->units - whole;
      sums = {};
      for (Index q = wanted.first; q < wanted.end; ++q) {
        sums[q] = polynomial_at(&coefficients(q), terms, fraction);
      }
      const double none = chain_.continuous ? std::exp(-fraction) : 1;
      const double point = chain_.continuous || fraction == 0 ? none * sums[0] * chain_.rate : 0;
      store(time->place, point, absorbed + none * sums[1], none * sums[2]);
    }
  };
  walk(x, chain_.continuous ? 0 : 1, control, sum_series);
  return values;
}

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
  const Wanted wanted{is_point || function == Function::kHazard ? 0 : 1, is_point ? 1 : 3};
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
          return {sf < 0.5 ? std::log1p(-sf) + 0.0 : std::log(cdf), cdf < kUnderflowing};
        case Function::kLogSf:
          return {cdf < 0.5 ? std::log1p(-cdf) + 0.0 : std::log(sf), sf < kUnderflowing};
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

// The part of a unit of time in which the walk meets its crossing. Bisecting the bit patterns of
// doubles finds even a tiny one to full relative accuracy.
double Evaluator::fraction_to(const Crossing& crossing, const Walks& walks, Index column) const {
  Vector rising(series_.cols() / 3);
  for (Index k = 0; k < rising.size(); ++k) {
    const double term =
        walks.states.col(column).dot(series_.col(3 * k + (crossing.is_upper ? 2 : 1)));
    rising(k) = crossing.is_upper ? -term : term;
  }
  const double remaining =
      crossing.is_upper ? -crossing.value : crossing.value - walks.absorbed(column);
  std::int64_t low = 0;
  std::int64_t high = kBitsOfOne;
  while (low + 1 < high) {
    const std::int64_t middle = low + (high - low) / 2;
    const double fraction = from_bits(middle);
    double total = 0;
    for (Index k = rising.size() - 1; k >= 0; --k) {
      total = total * fraction + rising(k);
    }
    (total * std::exp(-fraction) < remaining ? low : high) = middle;
  }
  return from_bits(high);
}

// Each walk takes every jump that leaves it short of its crossing, the longest first.
void Evaluator::invert(const Crossing* crossings, Index size, Vector& x, Control& control) const {
  Walks walks{chain_.initial.replicate(1, size), Vector::Zero(size), {}};
  Vector whole = Vector::Zero(size);
  for (Index level = squares_.levels() - 1; level >= 0; --level) {
    const Level& jump = squares_[level];
    const Vector surviving = jump.to->colwise().sum();
    Indices short_of_it;
    for (Index k = 0; k < size; ++k) {
      const auto state = walks.states.col(k);
      if (crossings[k].is_upper
              ? state.dot(surviving) > crossings[k].value
              : walks.absorbed(k) + state.dot(jump.absorbed) < crossings[k].value) {
        short_of_it.push_back(k);
        whole(k) += std::ldexp(1.0, static_cast<int>(level));
      }
    }
    squares_.jump(level, short_of_it, short_of_it, walks, control);
  }
  for (Index k = 0; k < size; ++k) {
    const double rest = chain_.continuous ? fraction_to(crossings[k], walks, k) : 1;
    x(crossings[k].place) = (whole(k) + rest) / chain_.rate;
  }
}

Vector Evaluator::quantiles(const Vector& q, bool upper, Control& control) const {
  // 1 - q has lost the digits that would tell on which side of a step it lies.
  const double lost = upper || chain_.continuous ? 0 : kEpsilon / 4;
  const double slack = chain_.continuous ? 0 : kStepSlack;
  const double positive_mass = chain_.initial.sum();  // 1 - at_zero would lose a tiny one
  Vector x(q.size());
  std::vector<Crossing> crossings;
  for (Index m = 0; m < q.size(); ++m) {
    const double below = upper ? 1 - q(m) : q(m);
    const double above = (upper ? q(m) : 1 - q(m)) + lost;
    x(m) = q(m) > 0 && q(m) < 1 ? 0 : kNaN;
    if (x(m) == 0 && below > 0.5 && above < positive_mass) {
      crossings.push_back({m, above * (1 + slack), true});
    } else if (x(m) == 0 && below <= 0.5 && below > chain_.at_zero) {
      crossings.push_back({m, (below - chain_.at_zero) * (1 - slack), false});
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
  walk(x, 0, control, [&](const Instant* begin, const Instant* end, const Walks& walks, Index k) {
    if (k == 0) {
      curved = control.product(generator, control.product(generator, walks.states));
    }
    const double bound = curved.col(walks.column[k]).cwiseAbs().sum();
    std::for_each(begin, end, [&](Instant time) { bounds(time.place) = bound; });
  });
  return bounds;
}

}  // namespace sstiep
