// Each size gets a cheap least-squares fit. Ever higher norms then lead from that toward the
// minimax fit, but only if its mean error leaves it a chance to be the answer.
#include "approximate/nearest.hpp"

namespace sstiep {
namespace {

// A stage's mean time may lie this factor outside the times that are looked at. Beyond that, it has
// no more effect.
constexpr double kNearestRateRange = 1e4;
// At either end, a probability of this share of the mean error so far is not looked at.
constexpr double kUnseenTail = 2e-3;
// A fit looks at this many points for each doubling of the time, plus this many for the whole
// probability. It gets as many again for each kStagesPerDensity stages.
constexpr double kFitPointsPerDoubling = 3;
constexpr double kPointsPerMass = 24;
constexpr double kStagesPerDensity = 16;
// The weight of the moments' relative errors. So held, they are off by a small part of the cdf's.
constexpr double kMomentStiffness = 20;
constexpr FitSettings kScreeningSquares{2, 12, 1e-2, kMomentStiffness};
constexpr FitSettings kFinalSquares{2, 100, 1e-3, kMomentStiffness};
constexpr std::array<FitSettings, 3> kHigherNorms{{{6, 10, 3e-3, kMomentStiffness},
                                                   {20, 10, 2e-3, kMomentStiffness},
                                                   {80, 10, 1e-3, kMomentStiffness}}};
// To meet the moments in the end, their weight rises to these multiples of the cdf's error.
constexpr std::array kStiffenings{1e4, 1e7, 1e11};
// The relative error at which a moment counts as kept.
constexpr double kMomentKept = 2e-11;
// The most peaks of the error that are added in a round, for each stage. A best fit has about two.
constexpr Index kPeaksPerStage = 4;
// Once a fit's error is this small, rounding keeps further stages from lowering it.
constexpr double kErrorFloor = 1e-11;
// The form stops growing after this many stages in a row that each leave at least this share of the
// least error so far.
constexpr Index kNearestPatience = 12;
constexpr double kStalledShare = 0.99;

FitSettings for_stages(Index stages, FitSettings settings) {
  settings.steps = steps_for(stages, settings.steps);
  return settings;
}

// Adds places to an ascending list, which stays ascending and free of repeats.
void merge_places(Indices& places, const Indices& more) {
  places.insert(places.end(), more.begin(), more.end());
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
}

// Returns the places of the highest local maxima of the errors.
Indices highest_peaks(const Vector& errors, Index most) {
  const Index n = errors.size();
  const Indices peaks = indices_where(n, [&](Index k) {
    return errors(k) >= (k > 0 ? errors(k - 1) : 0) && errors(k) > (k + 1 < n ? errors(k + 1) : 0);
  });
  Indices highest = gathered(peaks, ascending_order(-gathered(errors, peaks)));
  highest.resize(std::min(count(highest), most));
  return highest;
}

// The survival function given X > 0 at all the problem's times, and objectives on some of them.
class SurvivalTable {
 public:
  explicit SurvivalTable(const NearestProblem& problem)
      : times_(problem.times),
        survival_((1 - problem.cdf.array()) / (1 - problem.at_zero)),
        moments_(problem.moments),
        moment_rates_(moments_.size()),
        continuous_(problem.continuous),
        all_times_(times_, std::vector<bool>(times_.size(), false), !continuous_) {
    for (Index k = 0; k < moments_.size(); ++k) {
      moment_rates_(k) = (k > 0 ? moments_(k - 1) : 1) / moments_(k);
    }
  }

  bool has_moments() const { return moments_.size() > 0; }

  // Returns the rate of the single stage that has the ratio of each two successive moments.
  const Vector& moment_rates() const { return moment_rates_; }

  // Returns a time near the median.
  double typical_time() const {
    const double level = std::max(0.45, survival_(survival_.size() - 1));
    Index k = 1;
    while (k + 1 < times_.size() && survival_(k) > level) {
      ++k;
    }
    return times_(k);
  }

  FitObjective objective(const Indices& chosen) const {
    const Vector times = gathered(times_, chosen);
    const double first = times(0) > 0 || times.size() == 1 ? times(0) : times(1);
    const double slowest = std::min(least_entry(moment_rates_), 1 / times(times.size() - 1));
    return law_objective(times, !continuous_, gathered(survival_, chosen), moments_,
                         slowest / kNearestRateRange, continuous_ ? kNearestRateRange / first : 1);
  }

  // Returns the fit's absolute error at each time.
  Vector errors(const Fit& fit, Control& control) const {
    if (fit.weights.size() != fit.rates.size()) {
      return Vector::Constant(times_.size(), kInfinity);
    }
    Budget budget(control);
    return (times(time_basis(all_times_, fit.rates, budget), fit.weights) - survival_).cwiseAbs();
  }

  bool keeps_moments(const Fit& fit) const {
    if (fit.weights.size() != fit.rates.size()) {
      return false;
    }
    const Vector found = times(moment_basis(fit.rates, moments_.size()), fit.weights);
    return largest_size(Vector(found.array() / moments_.array() - 1)) <= kMomentKept;
  }

  // Returns places that are evenly spaced in the sum of two coordinates: the logarithm of time, and
  // the probability. `error` is the mean error so far.
  Indices spread_places(Index stages, double error) const {
    const Index n = times_.size();
    const double tail = kUnseenTail * error;
    const Indices begun =
        indices_where(n, [&](Index k) { return survival_(k) < survival_(0) - tail; });
    const Indices alive =
        indices_where(n, [&](Index k) { return survival_(k) > survival_(n - 1) + tail; });
    const Index first = begun.empty() ? 1 : std::max<Index>(begun.front() - 1, 1);
    const Index last = std::min(std::max(alive.empty() ? n : alive.back() + 1, first), n - 1);
    std::vector<std::pair<double, Index>> cells;
    for (Index k = first; k <= last; ++k) {
      const double measure =
          kFitPointsPerDoubling * std::log2(times_(k)) - kPointsPerMass * survival_(k);
      cells.emplace_back(std::floor(measure * (1 + real(stages) / kStagesPerDensity)), k);
    }
    std::sort(cells.begin(), cells.end());
    Indices places;
    for (Index k = 0; k < count(cells); ++k) {
      if (k == 0 || cells[k].first != cells[k - 1].first) {
        places.push_back(cells[k].second);
      }
    }
    merge_places(places, {last});
    return places;
  }

 private:
  Vector times_;
  Vector survival_;
  Vector moments_;
  Vector moment_rates_;
  bool continuous_;
  Probes all_times_;
};

// A least-squares fit. No fit near it has a largest error below its `mean_error`.
struct LeastSquaresFit {
  Fit fit;
  double mean_error;
  Indices chosen;  // the places of the table that it has looked at
  Descents descents;
};

class NearestSearch {
 public:
  NearestSearch(const NearestProblem& problem, const NearestSettings& settings)
      : problem_(problem),
        settings_(settings),
        table_(problem),
        mass_(1 - problem.at_zero),
        control_(settings.monitor.control()),
        random_(settings.monitor.seed()) {}

  NearestResult run() {
    try {
      if (std::optional<WrittenChain> accepted = grow()) {
        return {std::move(accepted), /*is_accepted=*/true};
      }
    } catch (const Stopped&) {
      // The best of the sizes so far is the answer.
    }
    polish_waiting();
    const auto best =
        std::min_element(finished_.begin(), finished_.end(), [](const Fit& a, const Fit& b) {
          return std::pair(a.loss, a.rates.size()) < std::pair(b.loss, b.rates.size());
        });
    if (best == finished_.end() || !(best->loss < kInfinity)) {
      return {};
    }
    return {chain_of_fit(*best, mass_, problem_.continuous)};
  }

 private:
  // Fits 1, 2, ... stages. Returns the first chain that is accepted, if any.
  std::optional<WrittenChain> grow() {
    const double typical = table_.typical_time();
    std::vector<Fit> starts{{Vector::Constant(1, 1 / typical)}};
    double least_error = kInfinity;
    Index stages_without_progress = 0;
    for (Index stages = 1; stages <= std::min(settings_.most_states, kMostStages); ++stages) {
      const LeastSquaresFit found = least_squares_fit(starts, std::min(least_error / mass_, 1.0));
      if (found.mean_error <= settings_.tolerance && settings_.tolerance > 0) {
        const Fit& fit = finished_.emplace_back(polished({found})[0]);
        if (fit.loss <= settings_.tolerance) {
          WrittenChain chain = chain_of_fit(fit, mass_, problem_.continuous);
          if (settings_.is_within_tolerance(chain)) {
            return chain;
          }
        }
      } else {
        waiting_.push_back(found);
      }
      const bool has_progressed = found.mean_error < kStalledShare * least_error;
      stages_without_progress = has_progressed ? 0 : stages_without_progress + 1;
      least_error = std::min(least_error, found.mean_error);
      if (least_error <= kErrorFloor || stages_without_progress == kNearestPatience) {
        break;
      }
      const Vector& rates = found.fit.rates;
      starts = next_starts(found.fit, typical, random_, [&] { return neighbouring_starts(rates); });
      // A high moment may come from so far in the tail that no error of the cdf leads there.
      for (Index k = 1; k < table_.moment_rates().size(); ++k) {
        starts.push_back({appended(rates, table_.moment_rates()(k))});
      }
    }
    return std::nullopt;
  }

  // `error` is the least mean error so far, given X > 0.
  LeastSquaresFit least_squares_fit(const std::vector<Fit>& starts, double error) const {
    const Index stages = starts[0].rates.size();
    Descents descents(settings_.monitor, settings_.monitor.begin_fit(stages, mass_ * error));
    Indices chosen = table_.spread_places(stages, error);
    const FitObjective objective = table_.objective(chosen);
    Fit fit = descents.best_from(starts, objective, for_stages(stages, kScreeningSquares),
                                 objective, for_stages(stages, kFinalSquares));
    const double mean_error = mass_ * std::exp(fit.loss) / std::sqrt(real(count(chosen)));
    return {std::move(fit), mean_error, std::move(chosen), std::move(descents)};
  }

  // Polishes the fits that could still beat all the finished ones, the most promising first.
  void polish_waiting() {
    const auto may_win = [&](const LeastSquaresFit& found) {
      return std::all_of(finished_.begin(), finished_.end(),
                         [&](const Fit& fit) { return found.mean_error < fit.loss; });
    };
    Vector errors(count(waiting_));
    for (Index k = 0; k < count(waiting_); ++k) {
      errors(k) = waiting_[k].mean_error;
    }
    const Indices order = ascending_order(errors);
    for (Index next = 0; next < count(order) && may_win(waiting_[order[next]]);) {
      std::vector<LeastSquaresFit> batch;
      while (next < count(order) && count(batch) < settings_.monitor.threads() &&
             may_win(waiting_[order[next]])) {
        batch.push_back(waiting_[order[next++]]);
      }
      const std::vector<Fit> fits = polished(batch);
      // A fit that a single thread would not have polished is dropped, so that the answer does not
      // depend on the number of threads.
      for (Index k = 0; k < count(batch) && may_win(batch[k]); ++k) {
        finished_.push_back(fits[k]);
      }
    }
  }

  // Returns for each fit the one with the least largest error, which is then its loss. That is
  // infinite if it cannot have the moments.
  std::vector<Fit> polished(std::vector<LeastSquaresFit> batch) {
    std::vector<Fit> best(batch.size());
    for (Index round = 0; round <= count(kHigherNorms); ++round) {
      std::vector<FitObjective> objectives;
      objectives.reserve(batch.size());
      std::vector<DescentJob> jobs;
      for (Index k = 0; k < count(batch); ++k) {
        Fit& fit = batch[k].fit;
        const Vector errors = table_.errors(fit, control_);
        fit.loss = mass_ * largest_size(errors);
        // With moments to keep, the last round is the best once their penalty is counted.
        if (round == 0 || table_.has_moments() || fit.loss < best[k].loss) {
          best[k] = fit;
        }
        if (round < count(kHigherNorms)) {
          merge_places(batch[k].chosen, highest_peaks(errors, kPeaksPerStage * fit.rates.size()));
          jobs.push_back({&objectives.emplace_back(table_.objective(batch[k].chosen)), fit,
                          for_stages(fit.rates.size(), kHigherNorms[round])});
        }
      }
      if (!descend(jobs, batch)) {
        break;
      }
    }
    for (Index k = 0; k < count(batch) && table_.has_moments(); ++k) {
      best[k] = with_kept_moments(best[k], batch[k]);
    }
    return best;
  }

  // Runs the jobs, and puts their fits into the batch. Returns false if none could run.
  static bool descend(const std::vector<DescentJob>& jobs, std::vector<LeastSquaresFit>& batch) {
    try {
      std::vector<Fit> fits = batch[0].descents.each(jobs);
      for (Index k = 0; k < count(fits); ++k) {
        batch[k].fit = std::move(fits[k]);
      }
      return !fits.empty();
    } catch (const Stopped&) {
      return false;
    }
  }

  // Stiffens the moments' penalty until they are met.
  Fit with_kept_moments(Fit fit, const LeastSquaresFit& origin) {
    const double error = std::max(fit.loss, kMomentKept);
    const FitObjective objective = table_.objective(origin.chosen);
    FitSettings settings = kHigherNorms.back();
    settings.steps = kFinalSquares.steps;
    try {
      for (const double stiffening : kStiffenings) {
        settings.stiffness = stiffening * error;
        if (settings.stiffness > kMomentStiffness) {
          fit = origin.descents.fitted(objective, fit, settings);
        }
      }
    } catch (const Stopped&) {
      // The fit may have the moments already.
    }
    fit.loss =
        table_.keeps_moments(fit) ? mass_ * largest_size(table_.errors(fit, control_)) : kInfinity;
    return fit;
  }

  const NearestProblem& problem_;
  const NearestSettings& settings_;
  SurvivalTable table_;
  double mass_;
  Control control_;
  Random random_;
  std::vector<Fit> finished_;
  std::vector<LeastSquaresFit> waiting_;
};

}  // namespace

NearestResult nearest_chain(const NearestProblem& problem, const NearestSettings& settings) {
  return NearestSearch(problem, settings).run();
}

}  // namespace sstiep
