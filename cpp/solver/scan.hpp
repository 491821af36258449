// Looks in floating point for necessary conditions that a law violates, and for lower bounds above
// its degree. Nothing here is a proof. It spares the proof kernel the places where it could prove
// nothing.
#pragma once

#include <functional>
#include <string_view>

#include "solver/law.hpp"

namespace sstiep {

// A proof must hold for all relative changes of the input up to this size, as in the proof kernel.
constexpr double kMargin = 0x1p-32;

// A necessary condition by its name in the proof kernel, and the indices at which it is tested.
struct Place {
  std::string_view kind;
  Indices indices = {};
};

// Receives a place at which a condition seems violated. It returns true to end the scan.
using PlaceVisitor = std::function<bool(const Place&)>;

// Visits the suspect places that are cheap to find. Conditions that rule out every order come
// first, because they say more. Returns whether the visitor ended the scan.
bool any_suspect_place(const Law& law, const PlaceVisitor& visit);

// Visits the suspect places that cost more to find than the closed forms do.
bool any_rarer_place(const Law& law, const PlaceVisitor& visit);

// Returns the kinds of lower bound that seem to exceed `known` states.
std::vector<std::string_view> promising_bounds(const Law& law, Index known);

// Returns the kinds of lower bound by which one of the complex poles seems to need more than so
// many states. `top` is the dominant pole.
std::vector<std::string_view> bounds_by_angles(const ComplexVector& poles, double top, Index states,
                                               bool continuous);

// Returns the sums of the k-th powers of the values, for k from 0 up to, and without, `end`.
Vector power_sums(const ComplexVector& values, Index end);

// Visits the places where the power sums of n values seem to violate the inequality of Johnson,
// Loewy and London.
bool any_power_mean_place(const Vector& sums, Index n, const PlaceVisitor& visit);

// Visits the places where the power sums of an odd number n of values seem to violate the
// inequality of Laffey and Meehan by more than `margin`.
bool any_odd_order_place(const Vector& sums, Index n, double margin, const PlaceVisitor& visit);

}  // namespace sstiep
