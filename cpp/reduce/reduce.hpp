// The job `reduce`: shrinks a valid chain by exact steps, and then by the routes for any law. Only
// a chain that keeps the relative accuracy of tiny probabilities is accepted.
#pragma once

#include "chains/real_form.hpp"
#include "solver/routes.hpp"

namespace sstiep {

// The most states for which the routes for any law are tried, since they cost the cube of that.
constexpr Index kNumericUpTo = 128;

// A chain that has passed the relative test, with the names of the steps that led to it.
struct VerifiedChain {
  WrittenChain chain;
  Methods methods;
  Report report;
};

struct ReduceResult {
  VerifiedChain answer;
  Bound degree;  // the best bound on the law's degree
  Bound bound;   // the best bound on the size of any chain
  Witness witness;
  std::shared_ptr<Reduction> reduction;
  // Whether the modes that the answer lacks cancel exactly, and not only up to rounding.
  bool cancels_exactly = true;
  // The law's poles and weights, and the answer's eigenvectors, if they were asked for and exist.
  std::optional<PolesAndWeights> spectrum = std::nullopt;
  std::optional<SplitMatrix> P = std::nullopt;
};

ReduceResult reduce(ChainProblem problem, const SolverSettings& settings);

// The parts below also serve the job `exact`. The analysis must be of a valid chain.

// Returns the smallest chain that the exact steps have reached. Throws LawRefused if not even the
// input passes the fast test.
VerifiedChain by_exact_steps(Analysis& analysis);

// Returns the chain that a route has found, if it also passes the relative test.
std::optional<VerifiedChain> relatively_verified(Analysis& analysis, const Found& found);

// Returns whether rounding cancels some of the reduced chain's modes, and clearly leaves all
// others. `law` is null if the routes for any law were not tried.
bool cancels_clearly(Analysis& analysis, const Law* law);

// Proves the bounds beside an answer.
ReduceResult reduce_result(Analysis& analysis, VerifiedChain answer, const Law* law);

}  // namespace sstiep
