#include "passage/curve.hpp"

#include <cstring>

namespace sstiep {
namespace {

// A Poisson probability is negligible below this share of the largest one.
constexpr double kLeastWeight = 1e-15;
// A Poisson-weighted sum of probabilities ends when the next Poisson weight is below this share of
// the sum so far.
constexpr double kLastTerm = 1e-17;
// A Poisson-weighted sum always ends at a weight below this, as smaller weights soon underflow.
constexpr double kLostWeight = 1e-300;
// A Poisson probability underflows this many standard deviations away from the mean.
constexpr double kFarDeviations = 38;
// Near this mean and beyond, the Poisson probability exp(-mean) of the count 0 underflows.
constexpr double kFarCount = 700;
// Once the survival function has decayed by more than exp(-500) within the law's geometric or
// exponential tail, the decay factor is kept as a logarithm, so that it cannot underflow.
constexpr double kLargestExponent = 500;
// Newton's method for a quantile ends at a correction of this relative size.
constexpr double kCloseEnough = 1e-14;
// After this many steps of Newton's method, the search for a quantile only bisects.
constexpr int kNewtonSteps = 12;
constexpr double kLargestDouble = std::numeric_limits<double>::max();
constexpr double kUnknownValue = std::numeric_limits<double>::quiet_NaN();

// Returns (probability or density, survival function) from the two Chebyshev series of `piece`, at
// x in [-1, 1], by Clenshaw's recurrence. A law of period d has d series of each kind, one for each
// step of the period, and `column` selects one.
Eigen::Array2d chebyshev_sums(const Piece& piece, Index column, double x) {
  const auto term = [&](Index k) {
    return Eigen::Array2d(piece.point(k, column), piece.survival(k, column));
  };
  Eigen::Array2d last = Eigen::Array2d::Zero();
  Eigen::Array2d before = last;
  for (Index k = piece.point.rows() - 1; k > 0; --k) {
    before = term(k) - before + 2 * x * last;
    before.swap(last);
  }
  return term(0) + x * last - before;
}

// Returns the double whose bit pattern is midway between those of `low` and `high`, which must be
// nonnegative. Bisection with this midpoint finds a number of any magnitude in at most 64 steps.
double halfway_in_bits(double low, double high) {
  std::array<std::uint64_t, 2> bits{};
  std::memcpy(bits.data(), &low, sizeof low);
  std::memcpy(&bits[1], &high, sizeof high);
  bits[0] += (bits[1] - bits[0]) / 2;
  std::memcpy(&low, bits.data(), sizeof low);
  return low;
}

}  // namespace

PoissonWeights::PoissonWeights(double mean) : first(static_cast<Index>(mean)), weights{1} {
  for (; first > 0 && weights.back() > kLeastWeight; --first) {
    weights.push_back(weights.back() * real(first) / mean);
  }
  std::reverse(weights.begin(), weights.end());
  while (weights.back() > kLeastWeight) {
    weights.push_back(weights.back() * mean / real(first + count(weights)));
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) {
    weight /= total;
  }
}

// Returns the law's values at a time in its geometric or exponential tail, namely where the
// survival function is exp(-exponent) times tail.first.survival[column]. The probability or density
// is multiplied by `point_scale`.
Curve::Values Curve::in_tail(Index column, double exponent, double point_scale) const {
  const double offset = exponent > kLargestExponent && exponent < kInfinity ? -exponent : 0;
  const double left = offset < 0 ? 1 : std::exp(-exponent);
  const double survival = tail.first.survival[column];
  return {point_scale * left * tail.first.point[column],
          tail.first.absorbed[column] - survival * std::expm1(-exponent), left * survival, offset,
          tail.relative_error * (1 + exponent)};
}

// Returns the law's values at x >= head_end, beyond the steps that are tabulated one by one, from
// the Chebyshev series or the geometric or exponential tail. x counts steps if `is_steps` is true
// or the law is discrete, and is otherwise a time.
Curve::Values Curve::after_head(double x) const {
  const auto stride = real(tail.first.size());
  const bool is_whole = is_steps || !continuous;
  const auto column = is_whole ? static_cast<Index>(std::fmod(x - head_end, stride)) : 0;
  const double time = (x - head_end - real(column)) / stride;
  if (time < tail.begin) {
    const Piece& piece = *std::prev(
        std::upper_bound(pieces.begin() + 1, pieces.end(), time,
                         [](double value, const Piece& later) { return value < later.begin; }));
    const Eigen::Array2d sums =
        chebyshev_sums(piece, column, 2 * (time - piece.begin) / piece.length - 1).max(0.0);
    const double survival = std::min(sums(1), 1 - at_zero);
    const double absorbed = 1 - at_zero - survival;
    return {sums(0), absorbed, survival, 0, error / std::min({sums(0) * x, absorbed, survival})};
  }
  const double decay = is_whole ? -std::log1p(-tail.hazard) : tail.hazard;
  const double exponent = time > tail.begin ? decay * (time - tail.begin) : 0;
  Values found = in_tail(column, exponent, /*point_scale=*/1);
  if (!is_steps) {
    const double survival = tail.first.survival[column];
    found.relative_error = error / std::min(found.absorbed, survival * std::exp(-exponent));
  }
  return found;
}

// Returns the law's values after k whole steps of the discrete or uniformized chain. The result's
// `point` is the probability of absorption at step k + 1.
Curve::Values Curve::after_steps(double k) const {
  if (!head_steps.empty() && k < head_end) {
    const Index next =
        std::lower_bound(head_steps.begin(), head_steps.end(), k) - head_steps.begin();
    return {head_steps[next] == k ? head.point[next] : 0, head.absorbed[next], head.survival[next]};
  }
  if (!head_steps.empty() || k >= real(head.size())) {
    return after_head(k);
  }
  const auto place = static_cast<Index>(k);
  return {head.point[place], head.absorbed[place], head.survival[place]};
}

// Returns a continuous law's density, absorbed mass and survival function at the time by which
// `mean` uniformized steps are expected. The values after k steps are mixed with Poisson weights.
// The sum runs outward from the weights' mode until further weights are negligible.
Curve::Values Curve::poisson_mixture(double mean) const {
  const double size = real(head.size());
  if (is_steps && mean * (1 - tail.hazard) > size + kFarDeviations * std::sqrt(size) + kFarCount) {
    // The Poisson weights of all the tabulated steps underflow at this time. Only the law's
    // geometric tail remains, and its Poisson mixture is exponential.
    const double exponent = mean * tail.hazard + head_end * std::log1p(-tail.hazard);
    return in_tail(/*column=*/0, exponent, /*point_scale=*/rate);
  }
  Values sums{0, 0, 0};
  double total = 0;
  double relative_error = 0;
  const auto add = [&](double k, double weight) {
    const Values term = after_steps(k);
    const double scaled = term.offset < 0 ? weight * std::exp(term.offset) : weight;
    sums.point += scaled * term.point;
    sums.absorbed += weight * term.absorbed;
    sums.survival += scaled * term.survival;
    relative_error += scaled * term.point * term.relative_error;
    total += weight;
  };
  const double mode = std::floor(mean);
  double weight = 1;
  for (double k = mode; weight > std::max(kLastTerm * sums.point, kLostWeight); ++k) {
    if (k >= size && !is_steps) {
      // No probabilities are tabulated for step k and beyond, so the remaining Poisson weight
      // counts as error.
      relative_error += weight * mean;
      break;
    }
    add(k, weight);
    weight *= mean / (k + 1);
  }
  weight = mode / mean;
  for (double k = mode - 1; weight > std::max(kLastTerm * sums.point, kLostWeight); --k) {
    add(k, weight);
    weight *= k / mean;
  }
  return {rate * sums.point / total, sums.absorbed / total, sums.survival / total, 0,
          relative_error > 0 ? relative_error / sums.point : 0};
}

// Returns the law's probability or density, absorbed mass and survival function at a finite x >= 0.
// If `in_steps` is true, x counts steps and the probability is that of absorption at the next step.
// Otherwise x is a continuous time.
Curve::Values Curve::values(double x, bool in_steps) const {
  if (in_steps) {
    return after_steps(std::floor(x));
  }
  if (is_steps || x < head_end) {
    return poisson_mixture(std::min(rate * x, kLargestDouble));
  }
  return after_head(x);
}

double Curve::at(Function function, double x, double accuracy) const {
  if (std::isnan(x)) {
    return x;
  }
  // The lifetime takes only multiples of `unit`, so x is converted to a count of units. An x
  // between two multiples becomes a half-integer, at which the probability is 0.
  if (unit > 1) {
    x = std::fmod(x, unit) == 0 ? x / unit : std::floor(x / unit) + 0.5;
  }
  // These are the probability or density, absorbed mass and survival function for a negative or an
  // infinite x. They are replaced for any other x.
  Values found{0, x > 0 ? 1 - at_zero : -at_zero, x > 0 ? 0.0 : 1.0};
  if (x >= 0 && x < kInfinity) {
    found = values(x, !continuous);
    if (!continuous) {
      const Values before = x < 1 ? Values{at_zero, 0, 1} : values(x - 1, true);
      const double ratio =
          before.offset == found.offset ? 1 : std::exp(before.offset - found.offset);
      found.point = x == std::floor(x) ? before.point * ratio : 0;
    }
  }
  const double scale = found.offset < 0 ? std::exp(found.offset) : 1;
  // The smaller of the cdf and the survival function is the more accurate, so the other is computed
  // as 1 minus it.
  double cdf = found.absorbed + at_zero;
  double sf = 1 - cdf;
  if (!(cdf < 0.5)) {
    sf = scale * found.survival;
    cdf = 1 - sf;
  }
  // `value` is the requested function at x. `least` is the probability whose underflow would spoil
  // `value`, or 1 if underflow does no harm.
  const auto [value, least] = [&]() -> std::pair<double, double> {
    switch (function) {
      case Function::kPoint:
        return {scale * found.point, 1};
      case Function::kCdf:
        return {cdf, 1};
      case Function::kSf:
        return {sf, 1};
      case Function::kLogPoint:
        return {found.offset + std::log(found.point), found.point / rate};
      case Function::kLogCdf:
        return {sf < 0.5 ? log_of_complement(sf) : std::log(cdf), cdf};
      case Function::kLogSf:
        return {cdf < 0.5 ? log_of_complement(cdf) : found.offset + std::log(found.survival),
                found.survival};
      default:
        return {found.point / (found.survival + (continuous ? 0 : found.point)), found.survival};
    }
  }();
  const bool is_inside = x > 0 && x < kInfinity;
  const bool is_sure = !is_inside || (found.relative_error <= accuracy && least > kUnderflowing);
  return is_sure || accuracy == kInfinity ? value : kUnknownValue;
}

// Returns a table of (time, absorbed mass, survival function) at ascending times that cover the
// whole law, for bracketing quantiles. The times are the steps 0, 1, 4, 9, ... of the tabulated
// steps, the start of each Chebyshev interval, and doubling distances into the tail. They count
// steps if `in_steps` is true.
std::vector<Curve::Knot> Curve::knots_for(bool in_steps) const {
  std::vector<Knot> knots;
  const auto add = [&](double time) {
    time = in_steps ? std::floor(time) : time;
    const Values found = values(time, in_steps);
    Knot knot{time, found.absorbed, found.survival * std::exp(found.offset)};
    // The table is later searched by bisection for quantiles, so its probabilities are forced to be
    // monotone even where their errors would break the order.
    if (!knots.empty()) {
      knot.absorbed = std::max(knot.absorbed, knots.back().absorbed);
      knot.survival = std::min(knot.survival, knots.back().survival);
    }
    knots.push_back(knot);
  };
  const double time_per_count = is_steps && !in_steps ? 1 / rate : 1;
  const double steps = is_steps || in_steps ? head_end : head_end * rate;
  for (Index root = 0; real(root * root) < steps; ++root) {
    add(real(root * root) / (in_steps ? 1 : rate));
  }
  const auto stride = real(tail.first.size());
  for (const Piece& piece : pieces) {
    add(head_end + stride * piece.begin);
  }
  const double begin = head_end + stride * tail.begin;
  for (double more = 0;
       knots.empty() || (knots.back().survival > 0 && knots.back().time < kLargestDouble);
       more = 2 * more + stride / tail.hazard) {
    add(std::min(time_per_count * (begin + more), kLargestDouble));
  }
  return knots;
}

void Curve::tabulate() {
  knots_ = knots_for(!continuous);
  step_knots_ = is_steps && continuous ? knots_for(true) : knots_;
}

// Returns the least x with P(X > x) <= level if `upper` is true, and otherwise the least x with
// P(0 < X <= x) >= level. The search starts between two neighbouring times of a precomputed table.
// If `in_steps` is true, x counts steps and is found by bisection. Otherwise it is found by a
// safeguarded Newton's method on the probability's logarithm.
double Curve::crossing(double level, bool upper, bool in_steps) const {
  const std::vector<Knot>& knots = in_steps ? step_knots_ : knots_;
  const auto past = std::partition_point(knots.begin(), knots.end(), [&](const Knot& knot) {
    return upper ? knot.survival > level : knot.absorbed < level;
  });
  if (past == knots.begin()) {
    return 0;
  }
  if (past == knots.end()) {
    return kInfinity;
  }
  double low = std::prev(past)->time;
  double high = past->time;
  double x = low + (high - low) / 2;
  for (int step = 0;; ++step) {
    x = in_steps ? std::floor(x) : x;
    if (!(x > low && x < high)) {
      return high;
    }
    const Values found = values(x, in_steps);
    const double part = upper ? found.survival : found.absorbed;
    const double tail_value = upper ? part * std::exp(found.offset) : part;
    const bool is_too_early = upper ? tail_value > level : tail_value < level;
    if (is_too_early) {
      low = x;
    } else {
      high = x;
    }
    if (in_steps) {
      x = low + (high - low) / 2;
      continue;
    }
    const double change =
        std::log(tail_value / level) * part / (upper ? found.point : -found.point);
    if (std::abs(change) <= kCloseEnough * x) {
      return x + change;
    }
    const bool is_inside = x + change > low && x + change < high;
    x = is_inside && step < kNewtonSteps ? x + change : halfway_in_bits(low, high);
  }
}

double Curve::quantile(double q, bool upper) const {
  if (!(q > 0 && q < 1)) {
    return kUnknownValue;
  }
  const QuantileLevel level(q, upper, continuous);
  if (level.below > 0.5) {
    return unit * crossing(level.survival(), /*upper=*/true, /*in_steps=*/!continuous);
  }
  return unit * crossing(level.absorbed(at_zero), /*upper=*/false, /*in_steps=*/!continuous);
}

double Curve::draw(double uniform) const {
  return unit * crossing(1 - uniform, /*upper=*/true, /*in_steps=*/is_steps || !continuous);
}

}  // namespace sstiep
