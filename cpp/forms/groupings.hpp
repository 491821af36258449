// Ways to split poles into groups, each of which is the spectrum of a nonnegative block.
#pragma once

#include <functional>

#include "chains/chain.hpp"

namespace sstiep {

using Grouping = std::vector<Group>;

// Calls `visit` on several ways to split the poles into an ordered list of groups, each the
// spectrum of a nonnegative matrix, until `visit` returns true. Returns whether `visit` ever
// returned true. The first lists are the most likely to give a Markov chain with a nonnegative
// initial vector, when the groups' matrices are connected in series.
bool any_grouping(const Eigen::VectorXcd& poles, const std::function<bool(const Grouping&)>& visit);

}  // namespace sstiep
