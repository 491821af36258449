// Puts the candidates of a route through the fast test, and keeps the best one that passes.
#pragma once

#include "solver/analysis.hpp"
#include "verify/transfer.hpp"

namespace sstiep {

// A chain that has passed the fast test.
struct Found {
  LawPointer law;  // the analysis's own law, or the same law uniformized at a faster rate
  std::string method;
  Chain chain;  // in the normalized units of that law
  Report report;
  std::optional<Agreement> agreement = std::nullopt;  // for a system, as in TransferTest

  Index states() const { return chain.size(); }
  Chain user_chain() const { return law->normalization().denormalized(chain); }
};

// Takes the name of a construction, and its chain if it has one. Returns true once no further
// candidate is needed.
using Offer = std::function<bool(std::string_view method, std::optional<Chain> chain)>;

// Puts a chain in the law's normalized units through the fast test of its law.
Report report_on(Analysis& analysis, const Law& law, const Chain& chain);

// Runs a route, which offers its candidates one by one. Returns the first accurate candidate, or
// else the best of a few inaccurate ones that pass.
std::optional<Found> first_verified(Analysis& analysis, const Law& law,
                                    const std::function<void(const Offer&)>& route);

}  // namespace sstiep
