// The routes to a chain of the law's order whose eigenvalues survive rounding.
#pragma once

#include "solver/routes.hpp"

namespace sstiep {

// Keeps the least condition number among a route's verified answers, and says when to stop looking.
class ConditionGoal {
 public:
  explicit ConditionGoal(double to_beat = kInfinity) : least_(to_beat) {}

  // Counts an answer, and returns whether it is the best so far.
  bool is_improved_by(double condition);

  // Returns whether the best answer is so good, or has stood so long, that no other is needed.
  bool is_met() const;

  double least() const { return least_; }

 private:
  double least_;
  Index answers_ = 0;
};

struct ConditionedChain {
  Found found;
  double condition;
};

// Returns whether a chain of this order is so well conditioned that no search for a better one
// pays.
bool needs_no_search(double condition, Index order);

// Returns a well-conditioned closed form, if the law has one.
std::optional<ConditionedChain> conditioned_closed_form(Analysis& analysis);

// Searches for a better chain than `best`, unless that or a chain with the condition `to_beat` will
// do. Afterward `best` is empty, or its eigenvalues survive rounding and it beats `to_beat`.
void keep_best_conditioned(Analysis& analysis, Search& search, double to_beat,
                           std::optional<ConditionedChain>& best);

}  // namespace sstiep
