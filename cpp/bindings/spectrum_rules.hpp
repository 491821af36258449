// Validation of the poles lam and the weights beta. It is compiled so that it costs little when
// solve is called in a loop. Python turns a fault into an error message.
#pragma once

#include <pybind11/stl.h>

#include <optional>

#include "bindings/plain.hpp"
#include "chains/rounding.hpp"

namespace sstiep::bindings {

// The name of a broken input rule and the index of the entry that breaks it, or nullopt if the
// input is valid.
using Fault = std::optional<std::pair<const char*, Index>>;

// Returns the first rule that the poles break: "count" if there are fewer than two, "size" if one
// has a modulus of 1 or more, and "repeat" if two are equal.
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

// Returns the first rule that the weights break: "length" if their number is not `poles`, "count"
// if there are none, "zero" if one is 0, and "overflow" if they are too large to add up.
inline Fault fault_of_weights(const Vector& beta, Index poles) {
  // The limit on the sum of |beta|, so that adding up the weights cannot overflow.
  constexpr double kLargestMagnitude = 1e300;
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

// Returns (copy of lam, copy of beta, sum of beta, sum of |beta|, first broken rule). With
// `any_poles`, only the weights are validated. Returns nullopt unless plain_vector accepts both
// arguments; Python must then convert them first.
inline std::optional<std::tuple<Vector, Vector, double, double, Fault>> read_spectrum(
    py::handle given_lam, py::handle given_beta, Index longest, bool any_poles) {
  std::optional<Vector> lam = plain_vector(given_lam, longest);
  std::optional<Vector> beta = plain_vector(given_beta, longest);
  if (!lam || !beta) {
    return std::nullopt;
  }
  Fault fault;
  if (!any_poles) {
    fault = fault_of_poles(*lam);
  }
  if (!fault) {
    fault = fault_of_weights(*beta, lam->size());
  }
  Sum total;
  for (const double weight : *beta) {
    total += weight;
  }
  const double magnitude = beta->cwiseAbs().sum();
  return std::make_tuple(std::move(*lam), std::move(*beta), total.value(), magnitude, fault);
}

}  // namespace sstiep::bindings
