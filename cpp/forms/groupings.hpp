// Ways to split poles into groups, each of which is the spectrum of a nonnegative block.
#pragma once

#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

using Grouping = std::vector<Group>;

// Visits distinct ordered groupings, the most likely to give a nonnegative alpha first, until
// `visit` returns true. Returns whether it did.
bool any_grouping(const Eigen::VectorXcd& poles, const std::function<bool(const Grouping&)>& visit);

// Splits real poles into sets whose leader outweighs its followers, so that each has a chain of its
// own. Empty if that fails.
std::vector<Grouping> independent_blocks(const Vector& lam, const Vector& residues);

}  // namespace sstiep
