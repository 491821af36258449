// The rules that (lam, beta) must meet. They are here for callers that solve in a loop, and Python
// words their errors.
#pragma once

#include <pybind11/stl.h>

#include <optional>

#include "bindings/plain.hpp"
#include "chains/rounding.hpp"

namespace sstiep::bindings {

// The name of a rule, and the entry that breaks it.
using Fault = std::optional<std::pair<const char*, Index>>;

inline Fault fault_of_poles(const Vector& lam) {
  if (lam.size() < 2) {
    return {{"count", 0}};
  }
  if (Index largest = 0; lam.cwiseAbs().maxCoeff(&largest) >= 1) {
    return {{"size", largest}};
  }
  for (Index j = 1; j < lam.size(); ++j) {
    if ((lam.head(j).array() == lam(j)).any()) {
      return {{"repeat", j}};
    }
  }
  return std::nullopt;
}

inline Fault fault_of_weights(const Vector& beta, Index poles) {
  constexpr double kLargestMagnitude = 1e300;  // leaves room to add the weights up
  if (beta.size() != poles) {
    return {{"length", 0}};
  }
  if (poles == 0) {
    return {{"count", 0}};
  }
  Index place = 0;
  if (beta.cwiseAbs().minCoeff(&place) == 0) {
    return {{"zero", place}};
  }
  beta.cwiseAbs().maxCoeff(&place);
  return beta.cwiseAbs().sum() > kLargestMagnitude ? Fault({"overflow", place}) : std::nullopt;
}

// Copies of both, the sum of beta and that of its sizes, and any fault. It is empty unless both are
// plain and finite, and Python then converts them first.
inline std::optional<std::tuple<Vector, Vector, double, double, Fault>> read_spectrum(
    py::handle given_lam, py::handle given_beta, Index longest, bool any_poles) {
  std::optional<Vector> lam = plain_vector(given_lam, longest);
  std::optional<Vector> beta = plain_vector(given_beta, longest);
  if (!lam || !beta) {
    return std::nullopt;
  }
  Fault fault = any_poles ? std::nullopt : fault_of_poles(*lam);
  fault = fault ? fault : fault_of_weights(*beta, lam->size());
  Sum total;
  for (const double weight : *beta) {
    total += weight;
  }
  const double magnitude = beta->cwiseAbs().sum();
  return std::make_tuple(std::move(*lam), std::move(*beta), total.value(), magnitude, fault);
}

}  // namespace sstiep::bindings
