// The smallest acyclic chains that match up to three moments. All moments here are reduced moments,
// as moment_basis defines them.
#pragma once

#include <optional>

#include "fit/descent.hpp"

namespace sstiep {

// Returns the closed forms with this number of stages that nearly match the moments. The loss of
// each form is the sum of its moments' relative errors.
std::vector<Fit> moment_forms(const Vector& reduced, Index stages);

// A canonical form that matches given moments, with facts that bound the states of any chain.
struct MomentMatch {
  Fit form;
  // A lower bound on m_1^2 / (2 m_2 - m_1^2) for the reduced moments m_k, and so on the number of
  // states of any chain. In continuous time, that ratio is mean^2 / variance.
  double concentration;
  // Whether the second moment clearly differs from that of a single stage with the same mean.
  bool is_clearly_no_exponential;
};

// Returns a closed form with the fewest stages that matches the moments. Returns nullopt if that
// takes more than `most` stages, or if each of the smallest forms has a rate above `fastest`. The
// bound `concentration` holds for all moments within the relative `margin` of the given ones.
std::optional<MomentMatch> smallest_moment_form(const Vector& reduced, double fastest, Index most,
                                                double margin);

}  // namespace sstiep
