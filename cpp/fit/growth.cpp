#include "fit/growth.hpp"

namespace sstiep {
namespace {

// Both this rate and its inverse are normal doubles.
constexpr double kLargestFitRate = 1e305;
// With more stages than this, a step costs too much to try every start.
constexpr Index kThoroughUpTo = 16;
// A new stage at an end is this many times as fast as the fastest, or as slow as the slowest.
constexpr double kOuterRatio = 4;
// The first two stages start this factor above and below one rate. Equal rates would be a saddle.
constexpr double kSplitRatio = 1.3;
// Two starts have reached the same valley if their losses differ by less than this share of the
// gain that counts as progress.
constexpr double kSameValley = 0.2;
// The standard deviation of a random start, in the logarithms of its rates.
constexpr double kRandomSpread = 0.5;

// Returns one more rate than `rates`, with their logarithms spread evenly over the same range.
Vector spread_rates(const Vector& rates) {
  const Index k = rates.size();
  Vector spread(k + 1);
  for (Index i = 0; i <= k; ++i) {
    const double place = real(i) * real(k - 1) / real(k);
    const auto before = static_cast<Index>(place);
    const double share = place - real(before);
    spread(i) = std::exp((1 - share) * std::log(rates(before)) +
                         share * std::log(rates(std::min(before + 1, k - 1))));
  }
  return spread;
}

// One more of the stages that most lifetimes pass makes the bulk narrower, if they all speed up.
Vector narrower_rates(const Fit& fit) {
  const Index last = std::min(fit.weights.size(), fit.rates.size() - 1);
  Index usual = 0;
  for (double mass = 0; usual < last && mass + fit.weights(usual) < 0.5; ++usual) {
    mass += fit.weights(usual);
  }
  Vector rates = appended(fit.rates, fit.rates(usual));
  for (double& rate : rates) {
    if (rate >= fit.rates(usual) / 2) {
      rate *= real(usual + 2) / real(usual + 1);
    }
  }
  return rates;
}

}  // namespace

FitObjective law_objective(const Vector& times, bool discrete, const Vector& survival,
                           const Vector& moments, double slowest, double fastest) {
  FitObjective objective{std::nullopt, survival, moments, {}, {}, false, slowest, fastest};
  if (times.size() > 0) {
    objective.slowest = std::fmax(slowest, 1 / kLargestFitRate);
    objective.fastest = std::clamp(fastest, 1 / kLargestFitRate, kLargestFitRate);
    objective.probes.emplace(times, std::vector<bool>(times.size(), false), discrete);
  }
  return objective;
}

WrittenChain chain_of_fit(const Fit& fit, double mass, bool continuous) {
  Index used = fit.rates.size();
  while (used > 1 && fit.weights(used - 1) == 0) {
    --used;
  }
  const Vector rates = fit.rates.head(used);
  Vector weights = fit.weights.head(used);
  // The weights are added in the order of the chain's states, as a user would add them.
  weights = mass * weights /
            std::accumulate(std::make_reverse_iterator(weights.end()),
                            std::make_reverse_iterator(weights.begin()), 0.0);
  const Vector stays = continuous ? Vector() : Vector(1 - rates.array());
  return written_out(canonical_chain(rates, weights, stays, kRateTolerance));
}

// Each job stays on one thread.
std::vector<Fit> Descents::each(const std::vector<DescentJob>& jobs) const {
  check();
  monitor_->host().expect_long_work();
  std::vector<Fit> fits(jobs.size());
  const auto threads = static_cast<int>(std::clamp<Index>(count(jobs), 1, monitor_->threads()));
  Control control = monitor_->control(threads, kInfinity, watch_);
  std::atomic<Index> next{0};
  control.for_ranges(2 * count(jobs), kInfinity, [&](Index, Index, Index) {
    Budget budget(control);
    for (Index k = next++; k < count(jobs); k = next++) {
      const auto& [objective, start, settings] = jobs[k];
      fits[k] =
          start.rates.hasNaN() ? Fit{start.rates} : fit_form(*objective, start, settings, budget);
    }
  });
  return fits;
}

Fit Descents::fitted(const FitObjective& objective, const Fit& start,
                     const FitSettings& settings) const {
  return std::move(each({{&objective, start, settings}})[0]);
}

std::vector<Fit> Descents::ranked(const FitObjective& objective, const std::vector<Fit>& starts,
                                  const FitSettings& settings) const {
  std::vector<DescentJob> jobs;
  jobs.reserve(starts.size());
  for (const Fit& start : starts) {
    jobs.push_back({&objective, start, settings});
  }
  const std::vector<Fit> fits = each(jobs);
  Vector losses(count(fits));
  for (Index k = 0; k < count(fits); ++k) {
    losses(k) = fits[k].loss;
  }
  return gathered(fits, ascending_order(losses));
}

Fit Descents::best_from(const std::vector<Fit>& starts, const FitObjective& rough,
                        const FitSettings& screening, const FitObjective& fine,
                        const FitSettings& finishing) const {
  const std::vector<Fit> screened = ranked(rough, starts, screening);
  std::vector<Fit> finalists{screened[0]};
  for (const Fit& rival : screened) {
    if (rival.loss > screened[0].loss + kSameValley * screening.least_gain) {
      finalists.push_back(rival);
      break;
    }
  }
  return std::move(ranked(fine, finalists, finishing)[0]);
}

std::vector<Fit> neighbouring_starts(const Vector& rates) {
  const Index k = rates.size();
  std::vector<Fit> starts{{appended(rates, kOuterRatio * rates(0))},
                          {appended(rates, rates(k - 1) / kOuterRatio)}};
  if (k > 1) {
    const Index widest = place_of_largest(rates.head(k - 1).cwiseQuotient(rates.tail(k - 1)));
    starts.push_back({appended(rates, std::sqrt(rates(widest)) * std::sqrt(rates(widest + 1)))});
    starts.push_back({appended(rates, rates(0) * (1 + 1 / real(k)))});
  }
  return starts;
}

std::vector<Fit> next_starts(const Fit& fit, double mean, Random& random,
                             const std::function<std::vector<Fit>()>& additions) {
  const Index k = fit.rates.size() + 1;
  Vector spread = spread_rates(fit.rates);
  const Vector erlang = Vector::Constant(k, real(k) / mean);
  std::vector<Fit> starts{{narrower_rates(fit)}};
  if (k > kThoroughUpTo) {
    // A long form takes one further start, and four kinds of those take turns.
    const std::vector<Fit> neighbours = neighbouring_starts(fit.rates);
    starts.push_back(std::array{Fit{spread}, Fit{erlang}, neighbours[0], neighbours[1]}[k % 4]);
    return starts;
  }
  for (Fit& start : additions()) {
    starts.push_back(std::move(start));
  }
  if (k == 2) {
    spread(0) *= kSplitRatio;
    spread(1) /= kSplitRatio;
  } else {
    starts.push_back({spread * real(k) / real(k - 1)});
    starts.push_back({erlang});
    for (double& rate : spread) {
      rate *= std::exp(kRandomSpread * random.normal());
    }
  }
  starts.push_back({std::move(spread)});
  return starts;
}

Index steps_for(Index stages, Index steps) {
  return stages <= kThoroughUpTo ? steps : std::max<Index>(2, steps * kThoroughUpTo / stages / 2);
}

}  // namespace sstiep
