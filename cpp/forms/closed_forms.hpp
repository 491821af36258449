// Explicit formulas for a Markov chain whose time to absorption X has the law
// P(X > k) = sum_i beta_i lam_i^k, where the poles lam_i are real and distinct.
#pragma once

#include <array>
#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

// In a computed Markov chain, a negative entry up to this relative size counts as a rounded 0.
constexpr double kRoundingSlack = 1e-12;
// A Markov chain from an explicit formula is still tried if it has negative entries up to this
// relative size. They are set to 0, and a later check of the chain's law accepts or rejects it.
constexpr double kNearBoundary = 1e-7;

enum class Form {
  kBidiagonal,
  kCompanion,
  kSeries,
  kPathZero,
  kSplit,
  kPath,
  kCycle,
  kDiagonal,
  kChain,
  kHub,
  kFeeding
};

constexpr Index kFormCount = static_cast<Index>(Form::kFeeding) + 1;

const char* name_of(Form form);

// A callback that receives a candidate Markov chain, whose law has not been checked yet, and the
// name of the formula that built it. It returns true to stop, and false to get the next candidate.
using FormVisitor = std::function<bool(Form, Chain&)>;

// Builds three-state Markov chains for the law P(X > k) = sum_i beta_i lam_i^k, from up to seven
// explicit formulas. Calls `visit` on each chain that is nonnegative within the relative tolerance
// `slack`, until `visit` returns true. Returns whether `visit` ever returned true.
bool any_third_order_form(const Vector& lam, const Vector& beta, double slack,
                          const FormVisitor& visit);
// Does the same as the next function, with only the two well-conditioned forms of paired_forms.hpp.
bool any_paired_form(const Vector& lam, const Vector& beta, const FormVisitor& visit);
// Builds Markov chains with one state for each pole lam_i for the law
// P(X > k) = sum_i beta_i lam_i^k, from explicit formulas. Calls `visit` on each chain that is
// nearly nonnegative, until `visit` returns true. Returns whether `visit` ever returned true.
bool any_closed_form(const Vector& lam, const Vector& beta, const FormVisitor& visit);

}  // namespace sstiep
