#include "search/schedule.hpp"

#include "forms/closed_forms.hpp"
#include "search/similarity.hpp"

namespace sstiep {
namespace {

// The most starts of one search. This ends it at small n, where a start costs next to nothing.
constexpr double kMostStarts = 60;
// The budget for each entry of the matrix. A small problem that needs more is rarely ever solved.
constexpr double kWorkPerEntry = 2e8;
// The operations that take a few seconds.
constexpr double kFewSecondsOfWork = 1.2e11;
// The least budget, in matrix products. They make a few hundred steps.
constexpr double kLeastProducts = 9000;
// After this much work on a large law, restarts pay only if the shortfall has come below this.
constexpr double kFarWork = 2.5e10;
constexpr double kPromisingShortfall = 2e-6;
// Up to this order, Gauss-Newton without multipliers is the quickest route.
constexpr Index kDirectUpTo = 20;
// At such an order, a general start with Gauss-Newton is repeated this often in each later round.
// For its work, it succeeds three times as often as the others.
constexpr Index kDirectRepeats = 9;
// The matrix products for each stage of a brief search. They make a few dozen steps.
constexpr double kBriefProducts = 1000;
// Newton's method gets this share of the isospectral search's budget, but at least the work of this
// many matrix products, which make about eighty steps on a matrix that is not symmetric.
constexpr double kNewtonShare = 0.5;
constexpr double kLeastNewtonProducts = 6000;
constexpr Index kMostNewtonStarts = 18;
// Newton's method has the first turn from this order on, if the entries are dispersed like this.
constexpr Index kNewtonFirstFrom = 12;
constexpr double kSparseDispersion = 1.5;
// That turn has this many starts, which is enough for each shape.
constexpr Index kFirstNewtonStarts = 3;
// No round of a search has more than this many times the usual budget.
constexpr double kLargestRound = 64;

double newton_budget(Index n) {
  return std::max(kNewtonShare * default_budget(n), kLeastNewtonProducts * product_work(n));
}

}  // namespace

double default_budget(Index n) {
  const double entries = real(n) * real(n);
  return std::max(std::min(kWorkPerEntry * entries, kFewSecondsOfWork),
                  kLeastProducts * 2 * entries * real(n));
}

StageEnd Search::run_planned(const PlannedStage& stage, Realization x, double work) {
  std::function<bool(double)> after_step;
  if (monitor_.has_callback()) {
    after_step = [this, &stage, step = record_.steps](double shortfall) mutable {
      monitor_.report(name_of(stage.kind), ++step, shortfall);
      return monitor_.stopped_by != StopCause::kNone;
    };
  }
  work = std::min(work, stage.most_products * product_work(x.order()));
  Control control = monitor_.control(monitor_.threads(), monitor_.remaining(), {});
  StageEnd end = run_stage(stage.kind, std::move(x), work, std::move(after_step), control);
  record_.steps += end.steps;
  record_.work += end.work;
  if (end.is_timed_out) {
    monitor_.stopped_by = StopCause::kTimeLimit;
  }
  if (end.shortfall < record_.shortfall) {
    record_.shortfall = end.shortfall;
    record_.nearest = end.x;
  }
  return end;
}

bool Search::run(const std::function<std::optional<Attempt>(Index)>& attempt, double budget,
                 const Visitor& visit) {
  monitor_.host().expect_long_work();
  double work_left = effort * budget;
  const double share = work_left / kStagesPerBudget;
  const auto may_go_on = [&] { return work_left > 0 && monitor_.may_go_on(); };
  for (Index number = 0; real(number) < kMostStarts * std::max(effort, 1.0) && may_go_on();
       ++number) {
    std::optional<Attempt> next = attempt(number);
    if (!next) {
      break;
    }
    ++record_.starts;
    Realization x = std::move(next->start);
    for (const PlannedStage& stage : next->stages) {
      if (!may_go_on()) {
        break;
      }
      StageEnd end = run_planned(stage, std::move(x), std::min(share, work_left));
      work_left -= end.work;
      if (end.shortfall == kInfinity) {
        break;  // The start has overflowed.
      }
      x = std::move(end.x);
      if (end.shortfall <= kNearBoundary &&
          visit(std::string("search (") + name_of(stage.kind) + ")", x)) {
        return true;
      }
    }
  }
  return false;
}

Attempt Search::usual_attempt(const Realization& normal, Index number) {
  using Stages = std::vector<PlannedStage>;
  const Stages direct{{SearchStage::kGaussNewton}};
  const Stages augmented{{SearchStage::kMultipliers}, {SearchStage::kGaussNewton}};
  const bool is_small = normal.order() <= kDirectUpTo;
  const Stages& first = is_small ? direct : augmented;
  const Stages& second = is_small ? augmented : direct;
  Control control = monitor_.control();
  const auto rotations_then = [&](Stages stages) {
    stages.insert(stages.begin(), {SearchStage::kRotations});
    return Attempt{randomly_rotated(normal, random_, control), std::move(stages)};
  };
  const auto from_general_start = [&](const Stages& stages) {
    return Attempt{unit_gauge(randomly_rotated(normal, random_, control), false), stages};
  };

  if (number == 0) {
    return rotations_then(first);
  }
  // Each of the two lists of stages runs from both Hessenberg forms, and from a general start.
  if (number <= 6) {
    const Stages& stages = number <= 3 ? first : second;
    if (number % 3 == 0) {
      return from_general_start(stages);
    }
    return {hessenberg_start(normal, /*from_exit=*/number % 3 == 1, control), stages};
  }
  // The later attempts repeat in rounds.
  const Index repeats = is_small ? 1 + kDirectRepeats : 1;
  const Index place = (number - 7) % (repeats + 2);
  if (place == repeats) {
    return rotations_then(second);
  }
  return from_general_start(place < repeats ? first : second);
}

bool Search::run_briefly(const Realization& normal, const Visitor& visit) {
  const auto attempt = [&](Index number) {
    return number == 0 ? std::optional(usual_attempt(normal, number)) : std::nullopt;
  };
  const double stage_work = kBriefProducts * product_work(normal.order());
  return effort > 0 && run(attempt, kStagesPerBudget * stage_work / effort, visit);
}

bool Search::run_from(const Realization& normal, double budget, const Visitor& visit) {
  const double far_work =
      normal.order() > kDirectUpTo ? record_.work + std::max(effort, 1.0) * kFarWork : kInfinity;
  const auto attempt = [&](Index number) -> std::optional<Attempt> {
    if (record_.work >= far_work && record_.shortfall > kPromisingShortfall) {
      return std::nullopt;
    }
    return usual_attempt(normal, number);
  };
  return run(attempt, budget, visit);
}

bool Search::visit_newton(const ModalProblem& problem, double work, std::string_view name,
                          const std::function<std::optional<Realization>(NewtonMethod&)>& run,
                          const Visitor& visit) {
  monitor_.host().expect_long_work();
  const auto after_step = [this](double error) {
    ++record_.steps;
    if (monitor_.has_callback()) {
      monitor_.report("eigenvalues", record_.steps, error);
    }
    monitor_.check();
  };
  const DescentLimits limits{record_.work, record_.work + work, after_step};
  Control control = monitor_.control(monitor_.threads(), monitor_.remaining(), {});
  NewtonMethod method(problem, random_, limits, control);
  ++record_.starts;
  std::optional<Realization> x;
  try {
    x = run(method);
  } catch (const TimeUp&) {
    monitor_.stopped_by = StopCause::kTimeLimit;
  } catch (const Stopped&) {
    // The monitor knows the cause.
  }
  return x && visit(name, *x);
}

bool Search::run_newton(const ModalProblem& problem, Index first, Index end, double share,
                        const Visitor& visit) {
  const double most_work = record_.work + effort * share * newton_budget(problem.values.size());
  for (Index number = first; number < end && record_.work < most_work && monitor_.may_go_on();
       ++number) {
    const auto attempt = [number](NewtonMethod& method) {
      return method.from_random_start(number);
    };
    if (visit_newton(problem, most_work - record_.work, "search (eigenvalues)", attempt, visit)) {
      return true;
    }
  }
  return false;
}

bool Search::run_both(const ModalProblem& problem, double share,
                      const std::function<bool()>& isospectral, const Visitor& visit) {
  const bool is_newton_first = problem.values.size() >= kNewtonFirstFrom &&
                               entry_dispersion(problem.values) > kSparseDispersion;
  const Index early_starts = is_newton_first ? kFirstNewtonStarts : 0;
  const auto starts = static_cast<Index>(real(kMostNewtonStarts) * std::max(effort, 1.0));
  if (is_newton_first) {
    share /= 2;
  }
  return run_newton(problem, 0, early_starts, share, visit) || isospectral() ||
         run_newton(problem, early_starts, starts, share, visit);
}

bool Search::continue_from(const WarmStart& start, const ModalProblem& problem,
                           const Visitor& visit) {
  const Index n = problem.values.size();
  bool had_negative_entries = false;
  const auto attempt = [&](NewtonMethod& method) {
    return method.continued_from(start, /*may_turn_negative=*/!had_negative_entries);
  };
  // A dense matrix may come back with a few negative entries, which the isospectral search removes.
  const auto finish = [&](std::string_view name, const Realization& x) {
    if (std::min({least_entry(x.A), least_entry(x.b), least_entry(x.c)}) >= 0) {
      return visit(name, x);
    }
    had_negative_entries = true;
    // That search takes b for the Perron vector only if the spectral radius is below 1.
    const double scale = problem.residues.size() == 0 ? 2 : 1;
    const double work = default_budget(n) / kStagesPerBudget;
    StageEnd end{{x.c, x.A / scale, x.b, x.left}};
    // Rotations remove many negative entries at once, but cannot reach entries that must be 0.
    if (x.A.trace() > kNearBoundary) {
      end = run_planned({SearchStage::kRotations, kBriefProducts / 5}, std::move(end.x), work);
    }
    if (end.shortfall > 0) {
      end = run_planned({SearchStage::kGaussNewton}, std::move(end.x), work);
    }
    return end.shortfall <= kNearBoundary && visit(name, end.x);
  };
  const auto run = [&] {
    return monitor_.may_go_on() &&
           visit_newton(problem, newton_budget(n), kContinued, attempt, finish);
  };
  // Where that fails, Newton's slower steps are tried, which keep the signs.
  return run() || (had_negative_entries && run());
}

void Search::in_rounds(const std::function<bool()>& round) {
  const double usual = effort;
  double left = total_effort;
  for (double size = 1; left > 0; size = std::min(2 * size, kLargestRound)) {
    effort = usual * std::min(size, left);
    left -= size;
    const Index starts = record_.starts;
    if (round() || record_.starts == starts || !monitor_.may_go_on()) {
      break;
    }
  }
  effort = usual;
}

}  // namespace sstiep
