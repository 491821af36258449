// Solves many of the paper's problems in one call, for a sweep. The results travel between
// processes as one list of numbers, which costs far less than pickling each.
#pragma once

#include "exact/solve.hpp"

namespace sstiep {

struct BatchResult {
  // The results of the problems that were solved, in their order.
  std::vector<double> packed;
  // The indices of the problems that need a proof or a search, and so a call of their own.
  Indices declined;
};

// Each problem has real poles and weights. Problem k has orders[k] of each, and `numbers` has each
// problem's poles followed by its weights.
BatchResult solve_batch(const Indices& orders, const Vector& numbers, Host& host);

// Returns the results that solve_batch has packed. Throws std::invalid_argument if the numbers are
// anything else.
std::vector<ExactResult> unpacked(const std::vector<double>& packed);

}  // namespace sstiep
