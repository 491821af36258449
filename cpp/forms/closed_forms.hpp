// Closed-form chains for real, simple poles with known weights.
#pragma once

#include <array>
#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

// Negative entries of a candidate chain up to this relative size are only rounding errors.
constexpr double kRoundingSlack = 1e-12;
// Negative entries of a candidate chain up to this relative size are set to 0, and the verifier
// then decides whether the chain is accurate enough.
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
  kBlockSum
};

const char* name_of(Form form);

// A callback that receives a closed form's kind and its unverified chain (alpha, A, P). It returns
// true to stop, and false to get the next form.
using FormVisitor = std::function<bool(Form, Chain&)>;

// Calls `visit` on each third-order form of three poles that is nonnegative within the relative
// `slack`, until `visit` returns true. Returns whether it did.
bool any_third_order_form(const Vector& lam, const Vector& beta, double slack,
                          const FormVisitor& visit);
// Calls `visit` on each closed form of (lam, beta) that is nearly nonnegative, until `visit`
// returns true. Returns whether it did.
bool any_closed_form(const Vector& lam, const Vector& beta, const FormVisitor& visit);

}  // namespace sstiep
