// Turns a valid matrix into the user's answer, and measures it for the fast test.
#pragma once

#include <optional>

#include "roots/problem.hpp"
#include "verify/report.hpp"

namespace sstiep {

struct RootAnswer {
  std::string_view method;
  Matrix A;
  // Bounds on the Frobenius norm and on the largest entry of the difference from P.
  double error = kInfinity;
  double largest_error = kInfinity;
  // It is 0 without counts.
  double log_likelihood = 0;
  Report report = {};

  bool is_exact() const { return largest_error <= kExactEntry; }
};

// Returns the answer X / time, with the fixed entries of `given`, which is the structure in the
// user's units. Returns nullopt if it fails the fast test.
std::optional<RootAnswer> verified_root(const RootProblem& problem, const Structure& given,
                                        double time, const Matrix& X, Control& control);

}  // namespace sstiep
