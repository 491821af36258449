// The smallest acyclic chains that match up to three moments. All moments here are reduced moments:
// E[X^k] / k!, with the rising factorial in place of X^k in discrete time.
#pragma once

#include <optional>

#include "fit/descent.hpp"

namespace sstiep {

// Returns the acyclic laws with this number of stages, from explicit formulas, that nearly have the
// moments E[X^k] / k! in `reduced`. Each law's `loss` is the sum of its moments' relative errors.
std::vector<Fit> moment_forms(const Vector& reduced, Index stages);

// An acyclic phase-type law that matches given moments, with two facts that bound from below the
// number of states of any chain with those moments.
struct MomentMatch {
  Fit form;
  // A lower bound on m_1^2 / (2 m_2 - m_1^2), and so on the number of states of any chain with the
  // moments m_k = E[X^k] / k! (rising factorial moments in discrete time). In continuous time, that
  // ratio is mean^2 / variance.
  double concentration;
  // Whether the second moment clearly differs from that of a single stage with the same mean.
  bool is_clearly_no_exponential;
};

// Returns the acyclic law with the fewest stages that explicit formulas give for the moments
// E[X^k] / k! in `reduced`. Returns nullopt if that takes more than `most` stages, or if each of
// the smallest such laws has a rate above `fastest`. The result's lower bound on the number of
// states holds for all moments within the relative `margin` of the given ones.
std::optional<MomentMatch> smallest_moment_form(const Vector& reduced, double fastest, Index most,
                                                double margin);

}  // namespace sstiep
