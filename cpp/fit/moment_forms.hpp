// The smallest acyclic chains that match up to three moments. All moments here are reduced moments:
// E[X^k] / k!, with the rising factorial in place of X^k in discrete time.
#pragma once

#include <optional>

#include "fit/descent.hpp"

namespace sstiep {

// Returns the acyclic laws with this number of stages, from explicit formulas, that nearly have the
// moments E[X^k] / k! in `reduced`. Each law's `loss` is the sum of its moments' relative errors.
std::vector<Fit> moment_forms(const Vector& reduced, Index stages);

// Returns the acyclic law with the fewest stages that explicit formulas give for the moments
// E[X^k] / k! in `reduced`. `fewest` is a lower bound on those stages. Returns nullopt if it takes
// more than `most` stages, or if each of the smallest such laws has a rate above `fastest`.
std::optional<Fit> smallest_moment_form(const Vector& reduced, double fastest, double fewest,
                                        Index most);

}  // namespace sstiep
