// The schedule of the two searches, the isospectral one and Newton's method on the eigenvalues:
// their starts, and their stages under a budget of operations.
#pragma once

#include "newton/method.hpp"
#include "runtime/monitor.hpp"
#include "search/starts.hpp"

namespace sstiep {

// The share of its budget that a search gets if it is only worth a fraction of a second.
constexpr double kShortEffort = 0.02;

// No stage may spend more than one of this many equal shares, so that restarts always get a turn.
constexpr double kStagesPerBudget = 6;

// The name of the method of an answer that continues from an earlier one.
constexpr std::string_view kContinued = "earlier result";

// Returns the operations for one search of order n. They take a few seconds up to n = 100, and
// above that they make 2000 products of matrices.
double default_budget(Index n);

// One stage of an attempt. It may spend at most the work of `most_products` matrix products.
struct PlannedStage {
  SearchStage kind;
  double most_products = kInfinity;
};

// A start, and the stages that run from it. Each stage goes on where the one before has ended.
struct Attempt {
  Realization start;
  std::vector<PlannedStage> stages;
};

// What the searches of one job have tried so far, and how near they came.
struct SearchRecord {
  Index starts = 0;
  Index steps = 0;
  double work = 0;
  // The relative size of the most negative entry at the isospectral search's best point, and that
  // point.
  double shortfall = kInfinity;
  std::optional<Realization> nearest;
};

class Search {
 public:
  // Takes the name of the method, and a point that is nonnegative but for rounding. Returns true to
  // end the search.
  using Visitor = std::function<bool(std::string_view method, const Realization& point)>;

  // Every budget is multiplied by `effort`.
  explicit Search(Monitor& monitor, double effort = 1)
      : effort(effort), monitor_(monitor), random_(monitor.seed()) {}

  Monitor& monitor() const { return monitor_; }
  const SearchRecord& record() const { return record_; }

  // Runs attempt(0), attempt(1) and so on, until the budget is spent or there is no next attempt.
  // Returns whether the visitor ended the search.
  bool run(const std::function<std::optional<Attempt>(Index)>& attempt, double budget,
           const Visitor& visit);

  // Runs the usual attempts from a well-conditioned realization of a law.
  bool run_from(const Realization& normal, double budget, const Visitor& visit);

  // Runs only the first of those starts, and each of its stages for a few dozen steps.
  bool run_briefly(const Realization& normal, const Visitor& visit);

  // Runs both searches, and first the one that suits the values. Newton's method gets this share of
  // its budget. `isospectral` runs the isospectral search, and returns whether the visitor ended
  // it.
  bool run_both(const ModalProblem& problem, double share, const std::function<bool()>& isospectral,
                const Visitor& visit);

  // Runs Newton's method from an earlier answer.
  bool continue_from(const WarmStart& start, const ModalProblem& problem, const Visitor& visit);

  // Calls `round` until it returns true, with budgets that double from one call to the next, and
  // that add up to `total_effort` times the usual ones. So a larger total only adds later rounds.
  void in_rounds(const std::function<bool()>& round);

  double effort;
  double total_effort = 1;

 private:
  // Runs Newton's method from the random starts with the numbers from `first` up to `end`, for at
  // most this share of its budget.
  bool run_newton(const ModalProblem& problem, Index first, Index end, double share,
                  const Visitor& visit);

  // Calls a function of Newton's method with this much work, and visits the point that it returns.
  bool visit_newton(const ModalProblem& problem, double work, std::string_view name,
                    const std::function<std::optional<Realization>(NewtonMethod&)>& run,
                    const Visitor& visit);
  Attempt usual_attempt(const Realization& normal, Index number);
  StageEnd run_planned(const PlannedStage& stage, Realization x, double work);

  Monitor& monitor_;
  Random random_;
  SearchRecord record_;
};

}  // namespace sstiep
