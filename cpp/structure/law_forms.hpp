// The mechanisms for a law that can be written down: on a tree, and on a one-way path.
#pragma once

#include "structure/attempts.hpp"
#include "structure/scaled_law.hpp"

namespace sstiep {

// Takes the name of a form and its mechanism, and returns true if no further one is needed. The
// mechanism may contradict fixed entries. States that it never visits have rows of zeros.
using MechanismOffer = std::function<bool(std::string_view method, const Mechanism&)>;

// The graphs for which the closed forms give every solution, if there is a state for each pole.
enum class Shape {
  kOther,
  kTree,    // two-way moves, with the only start and the only exit at one state
  kCoxian,  // a one-way path that starts only in its first state
  kSeries,  // a one-way path that ends only from its last state
};

Shape shape_of(const Structure& structure);

// Returns whether an exchange of two subtrees of one shape always gives another solution. It does
// if nothing is fixed but the zeros off the diagonal.
bool has_twin_subtrees(const Structure& structure);

// Returns the number of solutions on a structure of the shape kTree, up to a renaming of the
// states, if it has no fixed entries and time is continuous.
double tree_solution_count(const Structure& structure);

// Offers the closed forms on trees and paths within the graph, until `offer` returns true. Returns
// whether it did. At most `most` mechanisms are tried for each tree or path.
bool offer_closed_forms(const ScaledLaw& problem, Index most, Attempts& attempts,
                        const MechanismOffer& offer);

}  // namespace sstiep
