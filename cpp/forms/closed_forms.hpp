// Closed forms for real, simple poles with known weights.
#pragma once

#include <array>
#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

// A candidate this close to nonnegative is so but for rounding.
constexpr double kRoundingSlack = 1e-12;
// A candidate this close to nonnegative is clipped, and the verifier decides.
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

// Gets a chain with its P, not yet verified. Returns true to end the visit.
using FormVisitor = std::function<bool(Form, Chain&)>;

// Both return whether a visitor ended the visit. The first is for three poles.
bool any_third_order_form(const Vector& lam, const Vector& beta, double slack,
                          const FormVisitor& visit);
bool any_closed_form(const Vector& lam, const Vector& beta, const FormVisitor& visit);

}  // namespace sstiep
