// The whole route of an easy signed pair: its modes, the closed forms, a short search, the proof of
// its degree and the verifier.
#pragma once

#include <array>
#include <cstdint>

#include "chains/chain.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// The chain is discrete and of total 1. `mass` and `rate` lead back to the user's units.
struct PairAnswer {
  const char* method;
  Chain chain;
  Vector poles;  // with their weights, if they are real
  Vector weights;
  double mass;
  double rate;  // 0 in discrete time
  // In the order negative_entry, row_sum_excess, start_distribution, survival, resolution, input.
  std::array<double, 6> residuals;
};

struct PairOptions {
  bool continuous;
  bool may_search;
  std::uint64_t seed;
  Vector jitter;  // at least n^2 numbers between -2 and 2, which mimic rounding
};

// A chain of n states, where the degree is n too. Empty if the pair may be a valid chain, if its
// modes are close, faint or slow, or if it needs more than that route.
std::optional<PairAnswer> quick_pair(const Vector& alpha, const Matrix& A,
                                     const PairOptions& options, Control& control);

}  // namespace sstiep
