// The routes from a rational law to a chain or a refutation, cheapest first.
#pragma once

#include "search/schedule.hpp"
#include "solver/candidates.hpp"

namespace sstiep {

// The value of `below` that sets no limit on the size of a chain.
constexpr Index kAnySize = std::numeric_limits<Index>::max();

// The settings that the jobs share. The monitor has the seed, the time limit, the threads and the
// callback.
struct SolverSettings {
  Monitor& monitor;
  Prover& prover;
};

// What the user of an exact solver asks for beyond the answer itself.
struct Preferences {
  // Whether to look for a matrix whose eigenvalues survive rounding.
  bool is_conditioned = false;
  double effort = 1;  // a factor on the budgets of the searches
  // An earlier answer to continue from, in the user's units.
  std::shared_ptr<const WarmStart> start = nullptr;
};

// A chain, or else the proof that there is none of the law's order, or neither.
struct Outcome {
  std::optional<Found> found = std::nullopt;
  std::optional<Refutation> refutation = std::nullopt;
};

// Finds a chain of the law's order, or else one with more states but fewer than `below`. The
// analysis must have a law.
Outcome solve_law(Analysis& analysis, Search& search, Index below);

// Runs the searches at the law's own order, and offers their chains until `offer` returns true.
// Returns whether it did.
bool offer_searched_chains(const Law& law, Search& search, const Offer& offer);

// Continues from an earlier answer of the law's order.
std::optional<Found> continued_chain(Analysis& analysis, Search& search, const WarmStart& start);

// Returns the largest size to look for, if a chain must have fewer than `below` states.
Index most_states(const Law& law, Index below);

// Returns the states of the smallest delayed series of blocks for the law, or 0 if that would need
// more than `most`.
Index planned_size(const Law& law, Index most);

// Returns the best-conditioned realization of the law's probabilities that is at hand.
Realization normal_realization(const Law& law);

}  // namespace sstiep
