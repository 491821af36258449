// The smallest acyclic chains with up to three moments. All moments are reduced, as in
// moment_basis.
#pragma once

#include <optional>

#include "fit/descent.hpp"

namespace sstiep {

// The closed forms of so many stages that come near the moments. The loss is the relative error.
std::vector<Fit> moment_forms(const Vector& reduced, Index stages);

struct MomentMatch {
  Fit form;
  double concentration;  // a lower bound on mean^2 / variance, and so on the states of any chain
  bool is_clearly_no_exponential;
};

// The first closed form that has the moments, with up to `most` stages. Empty if there is none, or
// if it has a rate above `fastest`. The bound holds for all moments within the relative margin.
std::optional<MomentMatch> smallest_moment_form(const Vector& reduced, double fastest, Index most,
                                                double margin);

}  // namespace sstiep
