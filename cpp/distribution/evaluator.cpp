#include "distribution/evaluator.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace sstiep {
namespace {

constexpr Index kMostPoissonTerms = 180;  // of the Poisson series; later ones underflow
constexpr double kNegligibleRest = 1e-17;
constexpr double kMostUnits = 1e300;     // of time; nothing survives so many
constexpr Index kTimesAtOnce = 512;      // their states stay in the cache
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

Evaluator::Evaluator(Uniformized chain, Control& control)
    : chain_(std::move(chain)), squares_(chain_, control), series_(poisson_series(chain_)) {}

// Calls visit(m, fraction, walks, column) for each finite x(m) >= lag, in ascending order. That
// column has the states after the whole units of x(m) - lag.
template <class Visit>
void Evaluator::walk(const Vector& x, double lag, Control& control, const Visit& visit) const {
  std::vector<std::pair<double, Index>> units;
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= lag && x(m) < kInfinity) {
      units.emplace_back(std::min(x(m) * chain_.rate, kMostUnits), m);
    }
  }
  if (!std::is_sorted(units.begin(), units.end())) {
    std::sort(units.begin(), units.end());
  }
  for (Index first = 0; first < count(units); first += kTimesAtOnce) {
    Vector whole(std::min(kTimesAtOnce, count(units) - first));
    for (Index k = 0; k < whole.size(); ++k) {
      whole(k) = std::floor(units[first + k].first) - lag;
    }
    const Walks walks = squares_.advance(chain_.initial, std::move(whole), control);
    for (Index k = 0; k < count(walks.column); ++k) {
      const auto [time, m] = units[first + k];
      visit(m, time - std::floor(time), walks, k);
    }
    if (first > 0) {
      control.poll();
    }
  }
}

Matrix Evaluator::values(const Vector& x, Control& control) const {
  Matrix values(3, x.size());
  const auto store = [&](Index m, double point, double below, double above) {
    below += chain_.at_zero;  // each tail is accurate where it is small
    values.col(m) << point, below < 0.5 ? below : 1 - above, below < 0.5 ? 1 - below : above;
  };
  for (Index m = 0; m < x.size(); ++m) {
    if (x(m) >= 0 && x(m) < 1) {  // in discrete time, before the first step
      store(m, x(m) == 0 ? chain_.at_zero : 0, 0, 1 - chain_.at_zero);
    } else {
      values.col(m) << 0, x(m) > 0 ? 1 : 0, x(m) < 0 ? 1 : 0;
      values.col(m) *= std::isnan(x(m)) ? kNaN : 1;
    }
  }
  Vector coefficients(series_.cols());
  Index known = 0;  // of the coefficients, for the last column
  const auto sum_series = [&](Index m, double fraction, const Walks& walks, Index place) {
    const Index column = walks.column[place];
    const auto state = walks.states.col(column);
    const double absorbed = walks.absorbed(column);
    known = column == place ? 0 : known;
    std::array<double, 3> sums{};
    double power = 1;
    double bound = state.sum();  // on this term, and about on all later ones
    for (Index k = 0; 3 * k < series_.cols(); ++k) {
      for (; known < 3 * k + 3; ++known) {
        coefficients(known) = state.dot(series_.col(known));
      }
      for (Index q = 0; q < 3; ++q) {
        sums[q] += power * coefficients(3 * k + q);
      }
      power *= fraction;
      bound *= fraction / real(k + 1);
      if (bound <= kNegligibleRest * std::min(sums[0], sums[1] + absorbed)) {
        break;
      }
    }
    const double none = chain_.continuous ? std::exp(-fraction) : 1;
    const double point = chain_.continuous || fraction == 0 ? none * sums[0] * chain_.rate : 0;
    store(m, point, absorbed + none * sums[1], none * sums[2]);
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
  const Matrix plain = values(x, control);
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
    const Jump& jump = squares_[level];
    const Vector surviving = jump.to.colwise().sum();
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
  Vector x(q.size());
  std::vector<Crossing> crossings;
  for (Index m = 0; m < q.size(); ++m) {
    const double below = upper ? 1 - q(m) : q(m);
    const double above = (upper ? q(m) : 1 - q(m)) + lost;
    x(m) = q(m) > 0 && q(m) < 1 ? 0 : kNaN;
    if (x(m) == 0 && below > 0.5 && above < 1 - chain_.at_zero) {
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
  walk(x, 0, control, [&](Index m, double, const Walks& walks, Index place) {
    if (place == 0) {
      curved = control.product(generator, control.product(generator, walks.states));
    }
    bounds(m) = curved.col(walks.column[place]).cwiseAbs().sum();
  });
  return bounds;
}

}  // namespace sstiep
