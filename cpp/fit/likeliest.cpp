// The likelihood has many local maxima. A form that fits well has runs of nearly equal rates, each
// an Erlang law that makes one hump of the density, and the maxima differ in how they share the
// stages among those runs. So a form grows by splitting a stage of any run, and may gain by merging
// two stages of the longer form again, as in split-and-merge EM (Ueda and others, 2000).
#include "fit/likeliest.hpp"

namespace sstiep {
namespace {

// Starts of up to this many stages are screened on this share of the bins.
constexpr Index kRoughUpTo = 8;
constexpr double kRoughBins = 0.4;
// With fewer stages than this, a new stage moves the others so far that a scan can mislead.
constexpr Index kFewStages = 3;
// A new stage's rate is scanned in steps of this ratio, at up to this many values. So many of the
// best become starts.
constexpr double kScanRatio = 4;
constexpr double kMostScanned = 24;
constexpr Index kKeptOfScan = 2;
// Rates within this ratio of each other belong to one run.
constexpr double kSameRun = 1.1;
// A lone stage splits into rates at these multiples of their even share. Equal ones would be a
// saddle.
constexpr std::array kLoneSplit{1.5, 0.75};
// The most stages at which merges are tried, and the most rounds of them at each size.
constexpr Index kMergedUpTo = 48;
constexpr int kMostMerges = 4;
// A merge must gain this much log-likelihood to earn another round. One that has lost more than the
// second amount after screening is not finished.
constexpr double kWorthARound = 0.05;
constexpr double kWorthFinishing = 0.3;
// The most old stages that move to a random new hump, and the spread of their rates' logarithms.
constexpr Index kMostScattered = 3;
constexpr double kScatterJitter = 0.05;
// The steps of a descent, and the gain in the whole sample's log-likelihood that counts as
// progress.
constexpr Index kScreeningSteps = 4;
constexpr Index kFinalSteps = 60;
constexpr double kScreeningGain = 0.1;
constexpr double kFinalGain = 1e-3;

// The stages from `begin` up to, and without, `end`.
struct RateRun {
  Index begin;
  Index end;

  Index size() const { return end - begin; }
};

std::vector<RateRun> runs_of(const Vector& rates) {
  std::vector<RateRun> runs;
  for (Index begin = 0, end = 1; end <= rates.size(); ++end) {
    if (end == rates.size() || rates(end) < rates(end - 1) / kSameRun) {
      runs.push_back({begin, end});
      begin = end;
    }
  }
  return runs;
}

// Returns the rates after the run has been given so many stages, with the same mean time in all.
Vector with_resized_run(const Vector& rates, RateRun run, Index stages) {
  const double time = rates.segment(run.begin, run.size()).cwiseInverse().sum();
  Vector changed = Vector::Constant(rates.size() - run.size() + stages, real(stages) / time);
  changed.head(run.begin) = rates.head(run.begin);
  changed.tail(rates.size() - run.end) = rates.tail(rates.size() - run.end);
  if (stages == 2 && run.size() == 1) {
    changed(run.begin) *= kLoneSplit[0];
    changed(run.begin + 1) *= kLoneSplit[1];
  }
  return changed;
}

// Returns whether the descent has given the form its weights, which one that failed has not.
bool has_weights(const Fit& fit) { return fit.weights.size() >= fit.rates.size(); }

// Returns a start for each run of the form, in which that run has one more stage.
std::vector<Fit> split_starts(const Fit& fit) {
  std::vector<Fit> starts;
  for (const RateRun run : runs_of(fit.rates)) {
    Numbers weights(fit.weights.begin(), fit.weights.end());
    if (has_weights(fit)) {
      weights.insert(weights.begin() + run.begin, 0);
    }
    starts.push_back({with_resized_run(fit.rates, run, run.size() + 1), as_vector(weights)});
  }
  return starts;
}

// Returns a start for each run of the form, in which that run has one stage fewer.
std::vector<Fit> merged_starts(const Fit& fit) {
  std::vector<Fit> starts;
  for (const RateRun run : runs_of(fit.rates)) {
    Numbers weights(fit.weights.begin(), fit.weights.end());
    weights.erase(weights.begin() + run.begin);
    weights[run.size() > 1 ? run.begin : std::max<Index>(run.begin - 1, 0)] +=
        fit.weights(run.begin);
    starts.push_back({with_resized_run(fit.rates, run, run.size() - 1), as_vector(weights)});
  }
  return starts;
}

// Returns a start with a new stage at any rate, to which a few old ones have moved. A new hump may
// need several stages at once.
Fit scattered_start(const Vector& rates, Random& random) {
  const Index n = rates.size();
  Indices moved = random.permutation(n);
  moved.resize(random.below(std::min(kMostScattered + 1, n)));
  moved.push_back(n);
  const double centre = random.uniform(std::log(rates(n - 1) / 2), std::log(2 * rates(0)));
  Vector changed = appended(rates, 0);
  for (const Index k : moved) {
    changed(k) = std::exp(centre + kScatterJitter * random.normal());
  }
  return {changed};
}

class LikeliestGrowth {
 public:
  LikeliestGrowth(const Sample& sample, Monitor& monitor)
      : sample_(sample),
        monitor_(monitor),
        fine_(binned_objective(sample, 1)),
        rough_(binned_objective(sample, kRoughBins)),
        random_(monitor.seed()),
        mean_(sample.time_per_end(/*is_since_entry=*/false)),
        descents_(monitor, monitor.begin_fit(1, kInfinity)) {}

  void run(const std::function<bool(const Fit&)>& visit) {
    Fit fit = best_of({{Vector::Constant(1, 1 / sample_.time_per_end(/*is_since_entry=*/true))}});
    while (true) {
      std::optional<Fit> longer = improve_by_merges(fit);
      if (visit(fit)) {
        return;
      }
      descents_ = Descents(monitor_, monitor_.begin_fit(fit.rates.size() + 1, fit.loss));
      descents_.check();
      fit = longer ? std::move(*longer) : grown(fit);
    }
  }

 private:
  FitSettings effort(Index steps, double gain) const { return {0, steps, gain / sample_.size}; }
  FitSettings screening(Index stages) const {
    return effort(steps_for(stages, kScreeningSteps), kScreeningGain);
  }
  FitSettings finishing(Index stages) const {
    return effort(steps_for(stages, kFinalSteps), kFinalGain);
  }
  const FitObjective& screened_on(Index stages) const {
    return stages <= kRoughUpTo ? rough_ : fine_;
  }

  Fit best_of(const std::vector<Fit>& starts) const {
    const Index stages = starts[0].rates.size();
    return descents_.best_from(starts, screened_on(stages), screening(stages), fine_,
                               finishing(stages));
  }

  // Returns the best places for one more stage. A few far samples may want one far from the rest.
  std::vector<Fit> scanned_starts(const Vector& rates) const {
    const double slowest = 0.5 / sample_.longest;
    const double fastest = 2 / sample_.shortest;
    const double points = std::ceil(std::log(fastest / slowest) / std::log(kScanRatio)) + 1;
    std::vector<Fit> tried;
    for (const double rate :
         geometric_points(slowest, fastest, static_cast<Index>(std::fmin(points, kMostScanned)))) {
      tried.push_back({appended(rates, rate)});
    }
    tried = descents_.ranked(screened_on(rates.size()), tried, effort(0, kScreeningGain));
    std::vector<Fit> starts =
        rates.size() < kFewStages ? neighbouring_starts(rates) : std::vector<Fit>();
    for (Index k = 0; k < std::min(kKeptOfScan, count(tried)); ++k) {
      starts.push_back({tried[k].rates});
    }
    return starts;
  }

  // Returns the likeliest form that is found with one more stage.
  Fit grown(const Fit& fit) {
    const Index stages = fit.rates.size();
    std::vector<Fit> starts =
        next_starts(fit, mean_, random_, [&] { return scanned_starts(fit.rates); });
    if (stages >= kFewStages) {
      const std::vector<Fit> splits = split_starts(fit);
      starts.insert(starts.end(), splits.begin(), splits.end());
    }
    if (stages >= kFewStages && stages <= kMergedUpTo) {
      starts.push_back(scattered_start(fit.rates, random_));
    }
    return best_of(starts);
  }

  // Returns a form with one stage fewer than `longer`, if it is clearly better than the rival.
  std::optional<Fit> merged(const Fit& longer, const Fit& rival) const {
    if (!has_weights(longer)) {
      return std::nullopt;
    }
    const Index stages = rival.rates.size();
    Fit best = descents_.ranked(screened_on(stages), merged_starts(longer), screening(stages))[0];
    // The losses are comparable only if the screening has used all the bins.
    if (stages > kRoughUpTo && best.loss > rival.loss + kWorthFinishing / sample_.size) {
      return std::nullopt;
    }
    best = descents_.fitted(fine_, best, finishing(stages));
    return best.loss < rival.loss - kWorthARound / sample_.size ? std::optional(best)
                                                                : std::nullopt;
  }

  // Improves the form by growing it and merging it again. Returns the form with one more stage that
  // has grown from the final one, if that was computed on the way.
  std::optional<Fit> improve_by_merges(Fit& fit) {
    const Index stages = fit.rates.size();
    try {
      for (int round = 0; round < kMostMerges && stages >= kFewStages && stages <= kMergedUpTo;
           ++round) {
        Fit longer = grown(fit);
        std::optional<Fit> better = merged(longer, fit);
        if (!better) {
          return longer;
        }
        fit = std::move(*better);
      }
    } catch (const Stopped&) {
      // The form is still visited, and the next check then stops the growth.
    }
    return std::nullopt;
  }

  const Sample& sample_;
  Monitor& monitor_;
  FitObjective fine_;
  FitObjective rough_;
  Random random_;
  double mean_;
  Descents descents_;
};

}  // namespace

void grow_likeliest(const Sample& sample, Monitor& monitor,
                    const std::function<bool(const Fit&)>& visit) {
  try {
    LikeliestGrowth(sample, monitor).run(visit);
  } catch (const Stopped&) {
    // The forms that were visited so far stand.
  }
}

}  // namespace sstiep
