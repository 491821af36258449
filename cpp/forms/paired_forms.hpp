// Well-conditioned realizations for real poles, in which the states come in pairs.
//
// Both forms are continuous in the poles and the residues, so nearby input gets a nearby answer.
// The poles may come in any order, and the rows of an answer's `left` follow it. Each form returns
// nullopt if it would have a negative entry.
#pragma once

#include "chains/realization.hpp"

namespace sstiep {

// One state, the hub, has the largest pole. Every state moves to it, and it moves to every state.
// The rows of A sum to that pole. It needs a largest pole and residue that outweigh the others.
std::optional<Realization> hub_form(const Vector& lam, const Vector& residues);

// Pairs with larger poles move to pairs with smaller ones. No pole needs to stand out.
std::optional<Realization> feeding_form(const Vector& lam, const Vector& residues);

}  // namespace sstiep
