// The job `roots`: an exact generator or root of a transition matrix, or else the nearest one.
#pragma once

#include "roots/answer.hpp"
#include "runtime/monitor.hpp"

namespace sstiep {

struct RootSettings {
  Monitor& monitor;
  // The length of the period. A generator is X divided by it.
  double time = 1;
  // Looks for a proof that there is no exact answer, and returns whether it has one. Its argument
  // says whether trying all the branches has been found to be affordable.
  std::function<bool(bool)> refute;
  // If this is positive, only exact answers are returned, and up to so many.
  Index exact_answers = 0;
};

struct RootResult {
  // The best answer, or the exact ones. It is empty if no matrix with the structure was found.
  std::vector<RootAnswer> answers;
  Index starts = 0;
  Index steps = 0;
};

// The problem's structure is in the user's units. Throws Contradiction.
RootResult solve_root(RootProblem problem, const RootSettings& settings);

}  // namespace sstiep
