// The claims come from the law of a series of stages. Here they are measured again by the general
// evaluator, from the very matrix that the user will get.
#include "chains/resolvent.hpp"
#include "distribution/evaluator.hpp"
#include "fit/agreement.hpp"
#include "fit/spread.hpp"
#include "solver/problem.hpp"

namespace sstiep {
namespace {

// The tolerance of the log-likelihood, relative to its own size plus the sample's total weight.
constexpr double kLikelihoodTolerance = 1e-9;
// The absolute and the relative error of the evaluator's logarithms.
constexpr double kLogRounding = 1e-10;
constexpr double kRelativeLogRounding = 1e-12;
// The evaluator's smaller values are right only as logarithms.
constexpr double kLeastPlainValue = 1e-250;
// The gap between the two curves is measured at up to this many times, and for up to this many
// pairs of a time and a row.
constexpr Index kMostGapTimes = 32;
constexpr Index kMostGapShares = 10'000;
// The most entries of the evaluator's repeated squares, which take 8 GB.
constexpr double kMostFitSquares = 1e9;

// A log-likelihood, and a lower bound on the gap between the sample's curve and the chain's.
struct Remeasured {
  double log_likelihood;
  double gap;
};

Evaluator evaluator_of(const WrittenChain& chain, const Vector& alpha, double at_zero,
                       Control& control) {
  return {Uniformized(alpha, chain.dense(), as_vector(chain.exit), chain.continuous, at_zero),
          kMostFitSquares, control};
}

Remeasured measure_plain(const Sample& sample, const WrittenChain& chain, Control& control) {
  const Vector alpha = as_vector(chain.initial);
  const Evaluator evaluator = evaluator_of(chain, alpha, mass_at_zero(alpha), control);
  const Tallies tallies = sample.tallies();
  const Index n = tallies.times.size();
  const Matrix values = evaluator.values(tallies.times, control);
  Vector gaps(2 * n);
  for (Index k = 0; k < n; ++k) {
    double before = values(1, k) - (sample.continuous ? 0 : values(0, k));
    if (tallies.times(k) == 0) {
      before = 0;
    }
    gaps(k) = tallies.cdf(k) - values(1, k);
    gaps(n + k) = (k > 0 ? tallies.cdf(k - 1) : 0) - before;
  }

  Vector ended = tallies.ended;
  double log_likelihood = 0;
  if (sample.has_atom) {
    log_likelihood = ended(0) * log_mass_at_zero(alpha);
    ended(0) = 0;
  }
  const auto add_logs = [&](const Vector& weights, Index row, Function logarithm) {
    Indices tiny;
    Vector terms = Vector::Zero(n);
    for (Index k = 0; k < n; ++k) {
      if (weights(k) > 0 && values(row, k) < kLeastPlainValue) {
        tiny.push_back(k);
      } else if (weights(k) > 0) {
        terms(k) = weights(k) * std::log(values(row, k));
      }
    }
    log_likelihood += terms.sum();
    if (!tiny.empty()) {
      log_likelihood += gathered(weights, tiny)
                            .dot(evaluator.at(logarithm, gathered(tallies.times, tiny), control));
    }
  };
  add_logs(ended, 0, Function::kLogPoint);
  add_logs(tallies.censored, 2, Function::kLogSf);
  return {log_likelihood, largest_size(gaps)};
}

// A lower and an upper bound.
struct Enclosure {
  double least;
  double most;
};

double rounding_of_log(double value) {
  return std::isfinite(value) ? kLogRounding + kRelativeLogRounding * std::abs(value) : 0;
}

// The two tails of a chain's law at a sample's times. Place 0 stands for minus infinity, place k +
// 1 for times(k), and the place after the last for infinity.
class Tails {
 public:
  Tails(const WrittenChain& chain, const Vector& times, Control& control)
      : times_(times), below_(times.size() + 2), above_(times.size() + 2) {
    const Vector alpha = as_vector(chain.initial);
    const double mass = alpha.sum();
    log_mass_ = std::log(mass);
    log_at_zero_ = log_mass_at_zero(alpha);
    const Evaluator positive = evaluator_of(chain, alpha / mass, 0, control);
    below_ << -kInfinity, positive.at(Function::kLogCdf, times, control), 0;
    above_ << 0, positive.at(Function::kLogSf, times, control), -kInfinity;
    points_ = positive.at(Function::kLogPoint, times, control);
  }

  Index place_of(double time) const {
    return time == -kInfinity ? 0 : 1 + first_from(times_, time);
  }

  // Encloses the logarithm of the density or the probability at a positive time.
  Enclosure log_point(Index place) const {
    const double value = points_(place - 1) + log_mass_;
    return {value - rounding_of_log(value), value + rounding_of_log(value)};
  }

  // Encloses the logarithm of the probability above one place and up to another. It is taken from
  // the smaller of the two tails.
  Enclosure log_chance(Index begin, Index end) const {
    const bool is_early = below_(end) < above_(begin);
    const double larger = is_early ? below_(end) : above_(begin);
    const double smaller = is_early ? below_(begin) : above_(end);
    const auto with_error = [&](double error) {
      double value = -kInfinity;
      if (larger > -kInfinity) {
        const double left = std::max(-std::expm1(smaller - larger - 2 * error), 0.0);
        value = larger + error + std::log(left) + log_mass_;
      }
      return begin == 0 ? log_of_sum(value, log_at_zero_) : value;
    };
    return {with_error(-rounding_of_log(larger)), with_error(rounding_of_log(larger))};
  }

  // Encloses the share of an interval's probability that lies up to the place `by`. `whole`
  // encloses the logarithm of that probability.
  Enclosure share_ended(Index begin, Index end, Enclosure whole, Index by) const {
    if (by >= end || by <= begin) {
      return by >= end ? Enclosure{1, 1} : Enclosure{0, 0};
    }
    // A bound of 0 / 0 says nothing, and fmax and fmin then give 0 and 1.
    const Enclosure part = log_chance(begin, by);
    return {std::fmin(std::fmax(std::exp(part.least - whole.most), 0), 1),
            std::fmin(std::exp(part.most - whole.least), 1)};
  }

 private:
  const Vector& times_;
  Vector below_;
  Vector above_;
  Vector points_;
  double log_mass_;
  double log_at_zero_;
};

// Returns the places at which the gap is measured. Each costs a pass over the rows, so these are
// only the claimed peak and some others.
Indices gap_places(const SampleAgreement& claimed, Index rows) {
  const Index others = std::min(kMostGapShares / rows + 1, kMostGapTimes);
  Indices places{1 + claimed.peak};
  for (Index k = 0; k < others; ++k) {
    add_if_new(places, 1 + (2 * k + 1) * claimed.times.size() / (2 * others));
  }
  return places;
}

// The log-likelihood that is returned is the possible one nearest to the claim.
Remeasured measure_intervals(const Sample& sample, const WrittenChain& chain,
                             const SampleAgreement& claimed, Control& control) {
  const Tails tails(chain, claimed.times, control);
  const Indices places = gap_places(claimed, count(sample.rows));
  // Lower bounds on how far the observed curve is above the expected one, and how far below it.
  Vector excess = Vector::Zero(count(places));
  Vector shortfall = Vector::Zero(count(places));
  Vector terms(count(sample.rows));
  for (Index k = 0; k < count(sample.rows); ++k) {
    const Observation& row = sample.rows[k];
    const Index lower = row.upper == 0 ? 0 : tails.place_of(row.lower);
    const Index upper = tails.place_of(row.upper);
    const Index entry = tails.place_of(row.entry);
    const Index limit = tails.place_of(row.limit);
    const Enclosure inside =
        lower == upper ? tails.log_point(upper) : tails.log_chance(lower, upper);
    const Enclosure window = tails.log_chance(entry, limit);
    const double least = inside.least - window.most;
    const double most = inside.most - window.least;
    const double nearest = std::min(std::max(claimed.log_chances(k), least), most);
    terms(k) = std::isnan(least) || std::isnan(most) ? std::nan("") : row.weight * nearest;

    const double share = row.weight / sample.total_weight;
    for (Index m = 0; m < count(places); ++m) {
      const Enclosure observed = tails.share_ended(lower, upper, inside, places[m]);
      const Enclosure expected = tails.share_ended(entry, limit, window, places[m]);
      const double jump = sample.continuous && lower == upper && upper == places[m] ? 1 : 0;
      excess(m) += share * (observed.least - expected.most);
      shortfall(m) += share * (expected.least - (observed.most - jump));
    }
  }
  return {terms.sum(), std::max({largest_entry(excess), largest_entry(shortfall), 0.0})};
}

}  // namespace

Report verify_fit(const Sample& sample, const WrittenChain& chain, const SampleAgreement& claimed,
                  Control& control) {
  Remeasured found{kInfinity, kInfinity};
  try {
    found = sample.is_plain ? measure_plain(sample, chain, control)
                            : measure_intervals(sample, chain, claimed, control);
  } catch (const TooRare&) {
    // The evaluator cannot follow this chain, so the chain fails the test.
  }
  const double size = std::abs(found.log_likelihood) + sample.total_weight;
  return {{{"likelihood", std::abs(found.log_likelihood - claimed.log_likelihood) / size,
            kLikelihoodTolerance},
           {"distance", found.gap, claimed.error}}};
}

}  // namespace sstiep
