// What the fits share to grow a canonical form one stage at a time.
#pragma once

#include "chains/written.hpp"
#include "fit/descent.hpp"
#include "runtime/monitor.hpp"
#include "runtime/random.hpp"

namespace sstiep {

// The most stages of a fitted form.
constexpr Index kMostStages = 500;

// Returns an objective for a law: its survival function at these times, of which there may be none,
// and its reduced moments. The rates stay from `slowest` to `fastest`.
FitObjective law_objective(const Vector& times, bool discrete, const Vector& survival,
                           const Vector& moments, double slowest, double fastest);

// Returns the fit as a chain with P(X > 0) = mass, without the stages that have no weight.
WrittenChain chain_of_fit(const Fit& fit, double mass, bool continuous);

// One local descent. The objective must outlive it.
struct DescentJob {
  const FitObjective* objective;
  Fit start;
  FitSettings settings;
};

// Runs descents side by side. Their answers do not depend on the number of threads. Each method
// throws Stopped if the watch does.
class Descents {
 public:
  Descents(Monitor& monitor, Watch watch) : monitor_(&monitor), watch_(std::move(watch)) {}

  void check() const { watch_(); }
  std::vector<Fit> each(const std::vector<DescentJob>& jobs) const;
  Fit fitted(const FitObjective& objective, const Fit& start, const FitSettings& settings) const;

  // Descends from each start, and returns the best fit first.
  std::vector<Fit> ranked(const FitObjective& objective, const std::vector<Fit>& starts,
                          const FitSettings& settings) const;

  // Screens the starts on the objective `rough`, and finishes the two best distinct ones on `fine`.
  Fit best_from(const std::vector<Fit>& starts, const FitObjective& rough,
                const FitSettings& screening, const FitObjective& fine,
                const FitSettings& finishing) const;

 private:
  Monitor* monitor_;
  Watch watch_;
};

// Returns starts with one more stage: beside each end, in the widest gap, and beside the fastest.
std::vector<Fit> neighbouring_starts(const Vector& rates);

// Returns starts for a form with one more stage than `fit`, for a law of about this mean. While the
// form is short, they include those of `additions`, which keep the old rates.
std::vector<Fit> next_starts(const Fit& fit, double mean, Random& random,
                             const std::function<std::vector<Fit>()>& additions);

// Returns the steps for a descent with so many stages. A long form changes little from one order to
// the next, and each of its steps is dear, so it gets fewer than `steps`.
Index steps_for(Index stages, Index steps);

}  // namespace sstiep
