// The job `exact`: a chain or a positive realization with a given rational law, or the proof that
// there is none.
#pragma once

#include "reduce/reduce.hpp"

namespace sstiep {

struct ExactSettings : SolverSettings {
  // Whether the chain may have more states than the law has poles.
  bool allow_larger = false;
  Preferences preferences = {};
};

// A verified chain or positive realization, in the user's units.
struct ExactAnswer {
  Chain chain;     // without eigenvectors
  Vector outputs;  // the vector c, which is alpha times a system's gain
  double direct_term = 0;
  std::optional<SplitMatrix> P;
  Report report;
  std::optional<Agreement> agreement = std::nullopt;
};

// What the pictures and `approximate` need to know about a law in floating point.
struct LawSummary {
  LawProblem problem;
  Realization minimal;
  Normalization normalization;
  double resolution = 0;
  bool lost_growing_mode = false;
  bool has_poles = false;
  // The following is empty or 0 unless `has_poles`.
  Realization survival;
  ComplexVector poles;  // in the likeliest reading of multiple poles
  // For a system, the input's own transfer function at frequency 0, without its direct term.
  double steady_rise = 0;
};

LawSummary summary_of(const Law& law);

// A result has an answer, or else a refutation, or else it is undecided.
struct ExactResult {
  std::string method;
  std::optional<ExactAnswer> answer;
  std::optional<Refutation> refutation;
  Bound bound;   // the best bound on the size of any chain
  Bound degree;  // the best bound on the degree that is compatible with the answer
  Witness witness;
  std::optional<PolesAndWeights> spectrum;

  // The number of modes that the input has, and the number that rounding did not cancel. The latter
  // is 0 for a valid chain that has no law in floating point.
  Index input_order = 0;
  Index order = 0;
  // The best bound on the degree of the law with those `order` modes.
  Index law_degree = 0;
  // Whether the other modes cancel exactly, and not only up to rounding.
  bool cancels_exactly = false;
  // How far rounding of the input can move the law that the answer was tested against.
  double resolution = 0;
  // The condition number of the answer's eigenvalues, if that was needed.
  std::optional<double> condition;
  // Whether the answer was made from a system's own numbers, and not from its law.
  bool is_from_system = false;
  // The exact reduction, if the input is a valid chain.
  std::shared_ptr<Reduction> reduction;

  // The following is filled in only if there is no answer.
  std::optional<LawSummary> law;
  SearchRecord search;
  Index most_states = 0;  // the largest size that was looked for
  // If the limit on extra states was reached: the states of the smallest chain that could be
  // planned, or 0 if that would have more than kSizedUpTo.
  Index planned_states = 0;
};

// The most states of a chain that is only planned, because it is too large to build.
constexpr Index kSizedUpTo = 200'000;

// Throws LawRefused if the input is no law.
ExactResult solve_exact(LawProblem problem, const ExactSettings& settings);

// Takes the same steps as `reduce`. But a chain that is known to be above the law's degree is an
// answer only if larger chains are allowed.
std::variant<ExactResult, ReduceResult> solve_exact(ChainProblem problem,
                                                    const ExactSettings& settings);

// Looks for an exact chain of at most `most` states, before a lifetime is approximated.
std::optional<ExactResult> exact_chain_within(LawProblem problem, const SolverSettings& settings,
                                              Index most);

// Proves the bounds beside the outcome of solve_law, which was given this search and `below`.
ExactResult exact_result(Analysis& analysis, Outcome outcome, const Search& search, Index below);

// Decides a system. Above its degree, a realization must have fewer than `below` states.
ExactResult solve_system(Analysis& analysis, Search& search, Index below);

// A start for the paper's alternating method.
struct BestStart {
  // A verified chain with its eigenvectors, if the solver has found one.
  std::optional<Chain> chain;
  // Otherwise the least negative matrix that the search has met, if any.
  std::optional<Matrix> nearest;
};

BestStart best_start_for(LawProblem problem, const SolverSettings& settings);

}  // namespace sstiep
