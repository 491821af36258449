#include "passage/curve.hpp"

#include <cstring>

namespace sstiep {
namespace {

constexpr double kLeastWeight = 1e-15;  // of a Poisson probability, beside the largest
constexpr double kLastTerm = 1e-17;     // of a sum
constexpr double kLostWeight = 1e-300;
constexpr double kFarDeviations = 38;     // a Poisson probability so far out underflows
constexpr double kFarCount = 700;         // and so does exp(-mean)
constexpr double kLargestExponent = 500;  // beyond it, the tail keeps its logarithm apart
constexpr double kUnsure = 1e-250;        // a smaller chance may have lost terms to underflow
constexpr double kRoundedLevel = 1e-13;   // so that ppf(cdf(k)) is k in spite of rounding
constexpr double kCloseEnough = 1e-14;    // of a quantile, relatively
constexpr int kNewtonSteps = 12;          // then bisection takes over
constexpr double kLargest = std::numeric_limits<double>::max();
constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// Clenshaw's recurrence, for two series at once.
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

// Halfway between two doubles in the order of their bits, so that any size is found soon.
double halfway(double low, double high) {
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
  const double offset = exponent > kLargestExponent && exponent < kInfinity ? -exponent : 0;
  const double left = offset < 0 ? 1 : std::exp(-exponent);
  const double survival = tail.first.survival[column];
  Values found{left * tail.first.point[column],
               tail.first.absorbed[column] - survival * std::expm1(-exponent), left * survival,
               offset, tail.doubt * (1 + exponent)};
  if (!is_steps) {
    found.doubt = error / std::min(found.absorbed, survival * std::exp(-exponent));
  }
  return found;
}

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

// The steps come at the events of a Poisson process. Its weights are summed outward from their
// mode, until each of the three sums has its relative accuracy.
Curve::Values Curve::mixed(double mean) const {
  const double size = real(head.size());
  if (is_steps && mean * (1 - tail.hazard) > size + kFarDeviations * std::sqrt(size) + kFarCount) {
    const double exponent = mean * tail.hazard + head_end * std::log1p(-tail.hazard);
    const double offset = exponent > kLargestExponent ? -exponent : 0;
    const double left = offset < 0 ? 1 : std::exp(-exponent);
    return {rate * left * tail.first.point[0],
            tail.first.absorbed[0] - tail.first.survival[0] * std::expm1(-exponent),
            left * tail.first.survival[0], offset, tail.doubt * (1 + exponent)};
  }
  Values sums{0, 0, 0};
  double total = 0;
  double doubt = 0;
  const auto add = [&](double k, double weight) {
    const Values term = after_steps(k);
    const double scaled = term.offset < 0 ? weight * std::exp(term.offset) : weight;
    sums.point += scaled * term.point;
    sums.absorbed += weight * term.absorbed;
    sums.survival += scaled * term.survival;
    doubt += scaled * term.point * term.doubt;
    total += weight;
  };
  const double mode = std::floor(mean);
  double weight = 1;
  for (double k = mode; weight > std::max(kLastTerm * sums.point, kLostWeight); ++k) {
    if (k >= size && !is_steps) {
      doubt += weight * mean;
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
          doubt > 0 ? doubt / sums.point : 0};
}

// For a finite x >= 0. In steps, the point value is that of the next one.
Curve::Values Curve::values(double x, bool in_steps) const {
  if (in_steps) {
    return after_steps(std::floor(x));
  }
  return is_steps || x < head_end ? mixed(std::min(rate * x, kLargest)) : after_head(x);
}

double Curve::at(Function function, double x, double accuracy) const {
  if (std::isnan(x)) {
    return x;
  }
  if (unit > 1) {  // any time between two multiples of the unit has the values halfway
    x = std::fmod(x, unit) == 0 ? x / unit : std::floor(x / unit) + 0.5;
  }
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
  double cdf = found.absorbed + at_zero;  // each tail is accurate where it is small
  const double sf = cdf < 0.5 ? 1 - cdf : scale * found.survival;
  cdf = cdf < 0.5 ? cdf : 1 - sf;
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
        return {sf < 0.5 ? std::log1p(-sf) + 0.0 : std::log(cdf), cdf};
      case Function::kLogSf:
        return {cdf < 0.5 ? std::log1p(-cdf) + 0.0 : found.offset + std::log(found.survival),
                found.survival};
      default:
        return {found.point / (found.survival + (continuous ? 0 : found.point)), found.survival};
    }
  }();
  const bool is_inside = x > 0 && x < kInfinity;
  const bool is_sure = !is_inside || (found.doubt <= accuracy && least > kUnsure);
  return is_sure || accuracy == kInfinity ? value : kUnknown;
}

std::vector<Curve::Knot> Curve::knots_for(bool in_steps) const {
  std::vector<Knot> knots;
  const auto add = [&](double time) {
    time = in_steps ? std::floor(time) : time;
    const Values found = values(time, in_steps);
    Knot knot{time, found.absorbed, found.survival * std::exp(found.offset)};
    if (!knots.empty()) {  // the search needs them in order, in spite of their error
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
       knots.empty() || (knots.back().survival > 0 && knots.back().time < kLargest);
       more = 2 * more + stride / tail.hazard) {
    add(std::min(time_per_count * (begin + more), kLargest));
  }
  return knots;
}

void Curve::tabulate() {
  knots_ = knots_for(!continuous);
  step_knots_ = is_steps && continuous ? knots_for(true) : knots_;
}

// Newton's method on the tail's logarithm, inside a bracket. Steps are found by bisection.
double Curve::crossing(double level, bool upper, bool in_steps) const {
  const std::vector<Knot>& knots = in_steps ? step_knots_ : knots_;
  const auto past = std::partition_point(knots.begin(), knots.end(), [&](const Knot& knot) {
    return upper ? knot.survival > level : knot.absorbed < level;
  });
  if (past == knots.begin() || past == knots.end()) {
    return past == knots.begin() ? 0 : kInfinity;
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
    ((upper ? tail_value > level : tail_value < level) ? low : high) = x;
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
    x = is_inside && step < kNewtonSteps ? x + change : halfway(low, high);
  }
}

double Curve::quantile(double q, bool upper) const {
  if (!(q > 0 && q < 1)) {
    return kUnknown;
  }
  // 1 - q has lost the digits that would tell on which side of a step it lies.
  const double lost = upper || continuous ? 0 : kEpsilon / 4;
  const double slack = continuous ? 0 : kRoundedLevel;
  const double below = upper ? 1 - q : q;
  if (below > 0.5) {
    return unit * crossing(((upper ? q : 1 - q) + lost) * (1 + slack), true, !continuous);
  }
  return unit * crossing((below - at_zero) * (1 - slack), false, !continuous);
}

double Curve::draw(double uniform) const {
  return unit * crossing(1 - uniform, true, is_steps || !continuous);
}

}  // namespace sstiep
