// The schedule of the isospectral search: its starts, and its stages under a budget of operations.
#pragma once

#include "runtime/monitor.hpp"
#include "search/starts.hpp"

namespace sstiep {

// The share of its budget that a search gets if it is only worth a fraction of a second.
constexpr double kShortEffort = 0.02;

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
  // The relative size of the most negative entry at the best point, and that point.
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

  double effort;

 private:
  Attempt usual_attempt(const Realization& normal, Index number);
  StageEnd run_planned(const PlannedStage& stage, Realization x, double work);

  Monitor& monitor_;
  Random random_;
  SearchRecord record_;
};

}  // namespace sstiep
