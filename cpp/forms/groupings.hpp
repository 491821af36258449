// Ways to split poles into groups, each of which is the spectrum of a nonnegative block.
#pragma once

#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

using Grouping = std::vector<Group>;

// Calls `visit` on distinct ordered groupings of the poles, until `visit` returns true. Returns
// whether it did. The groupings most likely to give a nonnegative initial vector come first.
bool any_grouping(const Eigen::VectorXcd& poles, const std::function<bool(const Grouping&)>& visit);

// Splits real poles into sets that can each be realized as a separate chain. The largest pole of a
// set is nonnegative, and its residue is at least the sum of the moduli of the set's other
// residues. Returns an empty list if the greedy split fails.
std::vector<Grouping> independent_blocks(const Vector& lam, const Vector& residues);

}  // namespace sstiep
