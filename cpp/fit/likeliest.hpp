// The canonical forms of maximum likelihood for a sample, by their number of stages.
#pragma once

#include "fit/growth.hpp"
#include "fit/sample.hpp"

namespace sstiep {

// Visits the likeliest forms that are found with 1, 2, ... stages, until the visitor returns true
// or the monitor stops the run. The forms never depend on where the growth is to end. A form's loss
// is minus its mean log-likelihood. If the sample has zeros, a last weight is their chance.
void grow_likeliest(const Sample& sample, Monitor& monitor,
                    const std::function<bool(const Fit&)>& visit);

}  // namespace sstiep
